import { exportJWK, generateKeyPair, UnsecuredJWT } from 'jose';
import { describe, expect, test, vi } from 'vitest';
import { freePort } from '../support/ports.ts';
import { useTestServer } from '../support/server.ts';
import { FRAMEWORKS, guardKit, listen, SECRET } from './guarded-apps.ts';

const server = useTestServer();
const { sign, person, session, guard } = guardKit(server);

const post = (token, { code, body = {}, headers = [] } = {}) => ({
  method: 'POST',
  body: JSON.stringify(body),
  headers: [
    ['content-type', 'application/json'],
    ...(token ? [['authorization', `Bearer ${token}`]] : []),
    ...[code ?? []].flat().map((value) => ['X-TOTP', value]),
    ...headers,
  ],
});

async function summary(pending) {
  const response = await pending;
  const { reason, message } = await response.json();
  return `${response.status} ${reason}: ${message}`;
}

describe.each(Object.entries(FRAMEWORKS))('in %s', (_name, start) => {
  test('a JWT and a code pass once, and the handler gets the claims and the body', async () => {
    const [send, alice] = [await start(guard()), await person()];
    const { clientId, token } = alice;
    const first = post(token, { code: alice.code(), headers: [['user-agent', 'Browser/1']] });
    expect(await (await send(first)).json()).toMatchObject({ clientId, claims: { sub: clientId } });
    expect(await summary(send(first))).toMatch(/^401 CODE_REPLAYED/);

    const body = { totp: alice.code(1), amount: 5 };
    expect((await (await send(post(token, { body }))).json()).body).toEqual(body);
    const log = await server.ask(
      'query ($id: String) { accessLog(filter: { clientId: $id }) { nodes { ipAddress userAgent } } }',
      { id: clientId },
    );
    expect(log.nodes).toContainEqual({ ipAddress: '127.0.0.1', userAgent: 'Browser/1' });
  });

  test('what cannot be a token and one code is refused without a call', async () => {
    const [guarded, alice] = [guard(), await person()];
    const [send, code] = [await start(guarded), alice.code()];
    for (const [init, expected] of [
      [post(null, { code }), /^401 TOKEN_MISSING/],
      [post('nonsense', { code }), /^401 TOKEN_INVALID/],
      [post(alice.token), /^401 CODE_MISSING/],
      [post(alice.token, { code: [code, code] }), /^401 CODE_MALFORMED.*repeated header/],
      [post(alice.token, { body: { totp: [code] } }), /^401 CODE_MALFORMED.*list/],
      [post(alice.token, { body: { totp: 81804 } }), /^401 CODE_MALFORMED.*leading zeros/],
      [post(alice.token, { code: '1'.repeat(256) }), /^401 CODE_MALFORMED/],
    ]) {
      expect(await summary(send(init))).toMatch(expected);
    }
    expect(guarded.seen).toEqual({ calls: 0, errors: [] });
  });

  test('guessing ends in a 429 with Retry-After', async () => {
    const [send, alice] = [await start(guard()), await person()];
    const guess = () => send(post(alice.token, { code: alice.wrongCode() }));
    expect(await summary(guess())).toMatch(/^401 CODE_INVALID/);
    let response = await guess();
    for (let tries = 0; tries < 10 && response.status === 401; tries++) response = await guess();
    expect(response.status).toBe(429);
    expect(Number(response.headers.get('retry-after'))).toBe((await response.json()).retryAfterSeconds);
  });

  test('an unreachable Tickgate is a 503', async () => {
    const [guarded, alice] = [guard({}, { url: `http://127.0.0.1:${await freePort()}` }), await person()];
    const send = await start(guarded);
    expect(await summary(send(post(alice.token, { code: alice.code() })))).toMatch(/^503 UNAVAILABLE/);
    expect(guarded.seen.errors).toMatchObject([{ code: 'NETWORK_ERROR' }]);
  });
});

test('a Fetch body may be a form, and one that is broken or too long is refused', async () => {
  const [guarded, alice] = [guard({ allowReusableCodes: true }), await session()];
  const handle = guarded.handler(async (request) => new Response((await request.formData()).get('note')));
  const send = (body, type?) => {
    const headers = { authorization: `Bearer ${alice.token}`, ...(type && { 'content-type': type }) };
    return handle(new Request('http://app.localhost/', { method: 'POST', headers, body }));
  };
  const form = new URLSearchParams({ totp: alice.code(), note: 'kept' });
  const multipart = new FormData();
  for (const [name, value] of form) multipart.set(name, value);
  for (const body of [form, multipart]) expect(await (await send(body)).text()).toBe('kept');

  form.append('totp', alice.code());
  expect(await summary(send(form))).toMatch(/^401 CODE_MALFORMED/);
  expect(await summary(send('{', 'application/json'))).toMatch(/^401 CODE_MISSING.*parsed/);
  expect(await summary(send(' '.repeat(2 ** 20 + 1), 'application/json'))).toMatch(/^401.*1 MiB/);
});

test('only a token that meets every rule passes', async () => {
  const { ask, seen } = guard({ jwt: { secret: SECRET, algorithms: ['HS256'], issuer: 'a', audience: 'b' } });
  const alice = await person();
  const good = { sub: alice.clientId, iss: 'a', aud: 'b' };
  const faults = [{ iss: 'x' }, { aud: 'x' }, { exp: undefined }, { nbf: 2 ** 33 }];
  const subjects = [undefined, 7, '', ' ', 'a\0', '\ud800', 'x'.repeat(256)].map((sub) => ({ sub }));
  for (const token of await Promise.all([
    ...[...faults, ...subjects].map((fault) => sign({ ...good, ...fault })),
    sign(good, Buffer.from(`${SECRET}!`)),
    sign(good, undefined, { alg: 'HS384' }),
    new UnsecuredJWT(good).setExpirationTime('1h').encode(),
  ])) {
    expect(await ask(token, alice.code()), token).toBe('TOKEN_INVALID');
  }
  expect(await ask(await sign({ ...good, exp: 1 }), alice.code())).toBe('TOKEN_EXPIRED');
  expect(await ask(await sign({ ...good, sub: 'nobody' }), alice.code())).toBe('UNKNOWN_CLIENT');
  for (const code of ['12', 'a\0', '\ud800'])
    expect(await ask(await sign(good), code)).toBe('CODE_MALFORMED');
  expect(await ask(await sign(good), alice.code().replace(/^.../, '$& '))).toBe('PASSED');
  expect(seen.errors).toEqual([]);
});

test('keys come from a JWKS, and one that cannot be loaded is a 503', async () => {
  const pairs = await Promise.all([0, 1, 2].map(() => generateKeyPair('ES256')));
  const published = pairs.slice(0, 2).map(async (pair, index) => ({
    ...(await exportJWK(pair.publicKey)),
    kid: `key-${index}`,
  }));
  const keys = { keys: await Promise.all(published) };
  const url = await listen(({ url }, response) => {
    response.writeHead(url === '/down' ? 500 : 200).end(url === '/keys' ? JSON.stringify(keys) : '<html>');
  });
  const alice = await session();
  const signed = (index, kid?) =>
    sign({ sub: alice.clientId }, pairs[index].privateKey, { alg: 'ES256', kid });
  const using = (jwks) => guard({ jwt: { jwks, algorithms: ['ES256'] }, allowReusableCodes: true });

  for (const { ask } of [using(keys), using(`${url}/keys`)]) {
    for (const token of [await signed(0, 'key-0'), await signed(1)]) {
      expect(await ask(token, alice.code())).toBe('PASSED');
    }
    for (const token of [await signed(2, 'key-0'), await signed(2, 'key-2'), await signed(2), alice.token]) {
      expect(await ask(token, alice.code())).toBe('TOKEN_INVALID');
    }
  }
  for (const address of [`${url}/down`, `${url}/page`, `http://127.0.0.1:${await freePort()}`]) {
    const { ask, seen } = using(address);
    expect(await ask(await signed(0, 'key-0'), alice.code())).toBe('UNAVAILABLE');
    expect(seen.errors[0].message).toContain('Key Set');
  }
});

test('the client, the token and the code can come from elsewhere', async () => {
  const alice = await person();
  const { ask } = guard({
    clientId: async (claims) => claims.uid,
    token: (request) => request.header('x-session'),
    codeHeader: 'X-Code',
  });
  const headers = { 'x-session': await sign({ uid: alice.clientId }), 'x-code': alice.code() };
  expect(await ask('', '', headers)).toBe('PASSED');
});

test("a refused key or a callback that throws is a 503, whose cause only the operator's hook gets", async () => {
  const alice = await person();
  const fail = () => {
    throw new Error('broken');
  };
  for (const [{ ask, seen }, cause] of [
    [guard({}, { apiKey: 'tg_wrong' }), { code: 'UNAUTHENTICATED' }],
    [guard({}, { apiKey: (await server.createKey(['LOG'])).key }), { code: 'FORBIDDEN' }],
    [guard({ clientId: fail }), { message: 'broken' }],
    [guard({ token: fail }), { message: 'broken' }],
  ]) {
    expect(await ask(alice.token, alice.code())).toBe('UNAVAILABLE');
    expect(seen.errors).toMatchObject([cause]);
  }
  const handle = guard({ onError: fail }).handler(() => new Response(), { ipAddress: fail });
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  const request = new Request('http://app.localhost/', post(alice.token, { code: alice.code() }));
  expect(await summary(handle(request))).toMatch(/^503 UNAVAILABLE: The request cannot/);
  await expect.poll(() => log.mock.calls.length).toBe(1);
  log.mockRestore();
});

test('an address or user agent that the log cannot take does not fail the request', async () => {
  const [{ ask }, alice] = [guard({ allowReusableCodes: true, maxRemembered: 0 }), await session()];
  for (const address of ['unknown', '1.2.3.4, 5.6.7.8', '1.2.3.4:80', '01.2.3.4', '1.2.3.', ':::', '::1']) {
    const headers = { 'user-agent': `\0${'😀'.repeat(2000)}` };
    expect(await ask(alice.token, alice.code(), headers, address), address).toBe('PASSED');
  }
});

test.each([
  [{ jwt: { secret: SECRET } }, 'jwt.algorithms'],
  [{ jwt: { secret: SECRET, algorithms: ['none'] } }, 'jwt.algorithms'],
  [{ jwt: { jwks: { keys: [] }, algorithms: ['RS256', 'HS256'] } }, 'jwt.algorithms'],
  [{ jwt: { secret: undefined, algorithms: ['HS256'] } }, 'jwt.secret or jwt.jwks'],
  [{ jwt: { secret: 'short', algorithms: ['HS256'] } }, '32 bytes'],
  [{ jwt: { secret: `-----BEGIN PUBLIC KEY-----${SECRET}`, algorithms: ['HS256'] } }, 'PEM'],
  [{ jwt: { secret: SECRET, algorithms: ['HS256'], audience: '' } }, 'jwt.audience'],
  [{ jwt: { jwks: 'keys.json', algorithms: ['RS256'] } }, 'https://'],
  [{ codeHeader: null, codeField: null }, 'both be null'],
  [{ maxRemembered: Number.NaN }, 'maxRemembered'],
])('the options %j are refused at once', (options, cause) => {
  expect(() => guard(options)).toThrow(cause);
});

test('a request that the guard did not pass has no grant', () => {
  expect(() => guard().grantOf({})).toThrow('did not pass');
});
