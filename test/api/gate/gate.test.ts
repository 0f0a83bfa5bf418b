import { randomUUID } from 'node:crypto';
import { METHODS } from 'node:http';
import { decodeJwt, SignJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { enrol, tally } from '../../support/codes.ts';
import { GATE_ACCOUNT, sendHead, visitor } from '../../support/gate.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({
  settings: {
    gateAccount: GATE_ACCOUNT,
    jwtKey: 'secret',
    csrfKey: 'secret',
    trustProxy: 'loopback',
    corsOrigins: 'https://app.example.com',
    returnHosts: 'wiki.example.com',
  },
});

const mutate = (name: string, clientId: string, fields = '__typename') =>
  server.ask(`mutation ($clientId: String!) { ${name}(input: {clientId: $clientId}) { ${fields} } }`, {
    clientId,
  });

async function signedIn(input = {}) {
  const [user, browser] = [await enrol(server, input), visitor(server.url)];
  expect((await browser.signIn(user.clientId, user.code())).status).toBe(302);
  return { user, browser };
}

/** An attempt that keeps clear of --seconds-between-logins. */
function attempt(name: string, code: string) {
  server.clock.advance(1);
  return visitor(server.url).signIn(name, code);
}

const checkWith = async (token: string) =>
  (await visitor(server.url, { cookie: `totp-auth=${token}` }).send('/auth/check')).status;

describe('signing in', () => {
  test('sets a cookie that passes the check, spends the code and is logged', async () => {
    const [user, browser] = [await enrol(server), visitor(server.url, { 'x-forwarded-for': '192.0.2.7' })];
    expect(await browser.check()).toBe(401);
    const answer = await browser.signIn(` ${user.clientId}\u200e `, user.code().replace(/.../, '$& '));
    expect(answer).toMatchObject({ status: 302, location: '/auth/check' });
    const value = expect.any(String);
    const attributes = { httpOnly: true, sameSite: 'lax', path: '/', maxAge: 7200 };
    expect(answer.set).toEqual([{ name: 'totp-auth', value, ...attributes }]);
    const checked = await browser.send('/auth/check');
    expect([checked.status, checked.headers.get('remote-user')]).toEqual([200, user.clientId]);
    const { nodes } = await server.ask('{ accessLog(first: 1) { nodes { type clientId ipAddress } } }');
    expect(nodes).toEqual([{ type: 'CODE_ACCEPTED', clientId: user.clientId, ipAddress: '192.0.2.7' }]);
    expect(await user.outcome(user.code())).toBe('REPLAYED');
    expect(server.logLines.join()).not.toContain(answer.set[0].value);
  });

  test.each([{ 'x-forwarded-proto': 'https' }, { origin: 'https://site.example' }])(
    'is Secure with %o',
    async (headers) => {
      const user = await enrol(server);
      expect((await visitor(server.url, headers).signIn(user.clientId, user.code())).set[0].secure).toBe(
        true,
      );
    },
  );

  test("is closed to another account's clients, reusable codes and expired clients", async () => {
    const soon = (seconds: number) => new Date(server.clock.now().getTime() + seconds * 1000);
    const outsiders = [
      await enrol(server, {}, (await server.createTenant()).apiKey),
      await enrol(server, { reusableCodes: true, expiresAt: soon(600) }),
      await enrol(server, { expiresAt: soon(1) }),
    ];
    for (const user of outsiders) expect((await attempt(user.clientId, user.code())).status).toBe(401);
    for (const name of ['', ' ', '\0', 'x'.repeat(256)])
      expect((await attempt(name, '123456')).status).toBe(401);
  });

  test('answers alike for unknown, real, 8-digit, replayed and locked names, through every wait', async () => {
    const [real, long, replayed, locked] = await Promise.all(
      [6, 8, 6, 6].map((digits) => enrol(server, { digits })),
    );
    const spent = replayed.code();
    await replayed.submit(spent);
    const row = server.core().db.updateTable('clients').where('clientId', '=', locked.clientId);
    await row.set({ lockedAt: new Date() }).execute();
    const guesses = [
      [randomUUID(), '123456'],
      [real.clientId, real.wrongCode()],
      [long.clientId, '123456'],
      [replayed.clientId, spent],
      [locked.clientId, locked.code()],
    ];
    const recovery = 'A'.repeat(24);
    const seen = [];
    const steps = [[1, 'abc'], [1], [1], [1], [1], [1, recovery], [1], [1, recovery], [90], [1]];
    for (const [pause, typed] of steps) {
      server.clock.advance(pause);
      const answers = await Promise.all(
        guesses.map(async ([name, code]) => {
          const { status, headers, text } = await visitor(server.url).signIn(name, typed ?? code);
          return { status, wait: headers.get('retry-after'), page: text.replace(/value="[^"]*"/g, '') };
        }),
      );
      for (const answer of answers) expect(answer).toEqual(answers[0]);
      seen.push(answers[0].wait ?? answers[0].status);
    }
    expect(seen).toEqual([401, 401, 401, 401, 401, 401, '29', '28', 401, '59']);
  });

  test('counts guesses from many addresses, and a recovery code, unlocking or rotating ends the wait', async () => {
    const user = await enrol(server);
    const { codes } = await mutate('generateRecoveryCodes', user.clientId, 'codes');
    const besiege = async () => {
      server.clock.advance(60);
      const from = (index: number) => visitor(server.url, { 'x-forwarded-for': `192.0.2.${index}` });
      const guesses = Array.from({ length: 8 }, (_, index) =>
        from(index).signIn(user.clientId, user.wrongCode()),
      );
      expect(tally((await Promise.all(guesses)).map(({ status }) => status))).toEqual({ 401: 5, 429: 3 });
      expect((await attempt(user.clientId, user.code())).status).toBe(429);
      expect(await user.outcome(user.code())).toBe('THROTTLED');
    };
    await besiege();
    expect((await attempt(user.clientId, codes[0].toLowerCase())).status).toBe(302);
    await besiege();
    await mutate('unlockClient', user.clientId);
    expect((await attempt(user.clientId, user.code())).status).toBe(302);
    await besiege();
    await mutate('rotateSecret', user.clientId);
    expect((await attempt(user.clientId, user.code())).status).toBe(401);
  });

  test('paces one name from one address, and nobody else', async () => {
    const [alice, bob] = [await enrol(server), await enrol(server)];
    const [here, there] = ['192.0.2.1', '192.0.2.2'].map((ip) =>
      visitor(server.url, { 'x-forwarded-for': ip }),
    );
    expect((await here.signIn(alice.clientId, alice.wrongCode())).status).toBe(401);
    const tooSoon = await here.signIn(alice.clientId, alice.code());
    expect([tooSoon.status, tooSoon.headers.get('retry-after')]).toEqual([429, '1']);
    expect((await here.signIn(bob.clientId, bob.code())).status).toBe(302);
    expect((await there.signIn(alice.clientId, alice.code())).status).toBe(302);
  });

  test("shows a foreign or missing form again with the name kept, and doesn't look at the code", async () => {
    const [user, browser] = [await enrol(server, { clientId: '"><b>al' }), visitor(server.url)];
    const typed = { user: user.clientId, token: user.code() };
    const fresh = await browser.openForm();
    const answers = [
      await browser.post({ csrf: 'stale', return_to: '/inbox', ...typed }),
      await browser.post(typed),
      await browser.post({ ...(await visitor(server.url).openForm()), ...typed }),
      await browser.post({ ...fresh, ...typed }, { 'sec-fetch-site': 'same-site' }),
      await visitor(server.url).post({ ...fresh, ...typed }),
    ];
    for (const { status, text } of answers) {
      expect(status).toBe(401);
      expect(text).toMatch(/enter a fresh code.*value="&#34;&#62;&#60;b&#62;al"/s);
    }
    expect(answers[0].text).toContain('value="/inbox"');
    expect((await browser.post({ ...fresh, ...typed })).status).toBe(302);
  });

  test('refuses other bodies with the form', async () => {
    const send = (init) => visitor(server.url).send('/auth/login', { method: 'POST', ...init });
    const json = await send({ body: '{}', headers: { 'content-type': 'application/json' } });
    const large = await send({ body: new URLSearchParams({ user: 'x'.repeat(20_000) }) });
    expect([json.status, large.status, (await send({})).status]).toEqual([415, 413, 401]);
    expect(json.text).toContain('<form');
  });

  test.each([
    ['/a?b=1&c=%2F', '/a?b=1&c=%2F'],
    ['https://wiki.example.com/x', 'https://wiki.example.com/x'],
    ['https://evil.example/', '/auth/check'],
    ['//evil.example', '/auth/check'],
  ])('asked to return to %s, leads to %s', async (wanted, location) => {
    const user = await enrol(server);
    const answer = await visitor(server.url).signIn(user.clientId, user.code(), { return_to: wanted });
    expect(answer.location).toBe(location);
  });
});

describe('a session', () => {
  test('ends with its lifetime, a rotation, a removal and a new client of the same name', async () => {
    const [kept, rotated, removed] = [await signedIn(), await signedIn(), await signedIn()];
    await mutate('rotateSecret', rotated.user.clientId);
    await mutate('removeClient', removed.user.clientId);
    const statuses = await Promise.all([kept, rotated, removed].map(({ browser }) => browser.check()));
    expect(statuses).toEqual([200, 401, 401]);
    await enrol(server, { clientId: removed.user.clientId, secret: removed.user.secret });
    expect(await removed.browser.check()).toBe(401);
    server.clock.advance(7200);
    expect(await kept.browser.check()).toBe(401);
  });

  test('cannot be made from --jwt-key, an API token or a form token, and is no API token', async () => {
    const { browser } = await signedIn();
    const real = browser.cookies.get('totp-auth');
    const forged = await new SignJWT(decodeJwt(real))
      .setProtectedHeader({ alg: 'HS256' })
      .sign(Buffer.from('secret'));
    const { token } = await server.ask(
      `mutation { exchangeApiKey(input: {apiKey: "${server.apiKey}"}) { token } }`,
    );
    const others = [
      forged,
      token,
      server.apiKey,
      (await browser.openForm()).csrf,
      '%',
      real.replace(/[^.]*$/, ''),
    ];
    for (const other of others) expect(await checkWith(other)).toBe(401);
    expect(await checkWith(`stale; totp-auth=${real}`)).toBe(200);
    const { errors } = await server.graphql('{ viewer { __typename } }', {}, real);
    expect(errors[0].extensions.code).toBe('UNAUTHENTICATED');
  });

  test('is ended, copies included, only by a post from this origin', async () => {
    const { user, browser } = await signedIn();
    const copy = browser.cookies.get('totp-auth');
    const other = (await attempt(user.clientId, user.code(1))).set[0].value;
    const logout = (headers = {}) =>
      browser.send('/auth/logout?return_to=//evil.example', { method: 'POST', headers });
    expect((await browser.send('/auth/logout')).text).toContain('<form method="post"');
    expect((await logout({ 'sec-fetch-site': 'same-site' })).status).toBe(403);
    expect((await logout({ cookie: '' })).set).toEqual([]);
    expect(await browser.check()).toBe(200);

    expect(await logout()).toMatchObject({ status: 303, location: '/auth/login', set: [{ maxAge: 0 }] });
    await tidyUp(server.core());
    expect([await checkWith(copy), await checkWith(other)]).toEqual([401, 200]);
    server.clock.advance(4 * 3600);
    await tidyUp(server.core());
    expect(await server.core().db.selectFrom('endedSessions').selectAll().execute()).toEqual([]);
  });
});

describe('the check', () => {
  test('answers every method without the announced body, an upgrade and a preflight', async () => {
    const { browser } = await signedIn();
    const body = { 'content-length': '5000000', 'content-type': 'not a type', connection: 'keep-alive' };
    const requests = [
      ...METHODS.filter((method) => method !== 'CONNECT').map((method) => [method, body]),
      ['POST', { 'transfer-encoding': 'chunked', 'content-type': 'application/json' }],
      ['GET', { connection: 'upgrade', upgrade: 'websocket', 'sec-websocket-version': '13' }],
      ['OPTIONS', { origin: 'https://app.example.com', 'access-control-request-method': 'PUT' }],
    ];
    const url = `${server.url}/auth/check`;
    for (const [method, headers] of requests) {
      const stranger = await sendHead(url, method, headers);
      const member = await sendHead(url, method, { ...headers, cookie: browser.cookieHeader() });
      expect([method, stranger.status, member.status]).toEqual([method, 401, 200]);
      if (headers === body) expect(member.headers.connection).toBe('close');
    }
  });

  test('names the user in a form that decodes back', async () => {
    const { user, browser } = await signedIn({ clientId: 'Zoë 李%41@example.com' });
    const header = (await browser.send('/auth/check')).headers.get('remote-user');
    expect(header).toBe('Zo%C3%AB%20%E6%9D%8E%2541@example.com');
    expect(decodeURIComponent(header)).toBe(user.clientId);
  });

  test("gives Traefik's request a whole URL to redirect to, and nginx a 401", async () => {
    const traefik = visitor(server.url, {
      'x-forwarded-method': 'GET',
      'x-forwarded-proto': 'https',
      'x-forwarded-host': 'app.example.com',
      'x-forwarded-uri': '/a?b=1&c=2',
      'x-forwarded-for': '192.0.2.1',
    });
    const login = '/auth/login?return_to=%2Fa%3Fb%3D1%26c%3D2';
    const { status, location } = await traefik.send('/auth/check');
    expect([status, location]).toEqual([302, `https://app.example.com${login}`]);
    const nginx = await traefik.send('/auth/check', { headers: { 'x-original-uri': '/a?b=1&c=2' } });
    expect(nginx).toMatchObject({ status: 401, location: login });
    const user = await enrol(server);
    await traefik.signIn(user.clientId, user.code());
    expect(await traefik.check()).toBe(200);
  });
});
