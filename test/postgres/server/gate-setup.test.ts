import { once } from 'node:events';
import { connect } from 'node:net';
import { dirname } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { codeOf, enrol, RFC_SECRET } from '../../support/codes.ts';
import { createTestDatabase } from '../../support/database.ts';
import { GATE_ACCOUNT, usersFile, visitor } from '../../support/gate.ts';
import { serve } from '../../support/processes.ts';
import { startTestServer } from '../../support/server.ts';
import { overSse, overWebSocket, startRelay, until } from '../../support/subscriptions.ts';

const OTHER_SECRET = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';
const codeAt = (time: Date, secret = RFC_SECRET) => codeOf(`otpauth://totp/x?secret=${secret}`, time);

/** One database, and servers that come and go on it. */
async function installation() {
  const database = await createTestDatabase();
  const running = new Set();
  const stop = () => Promise.all([...running].map((server) => running.delete(server) && server.close()));
  onTestFinished(() => stop().then(database.drop));
  async function start(settings = {}) {
    const server = await startTestServer({ database, settings: { secondsBetweenLogins: 0, ...settings } });
    running.add(server);
    return server;
  }
  return { database, start, stop };
}

async function signIn(server, name: string, secret = RFC_SECRET) {
  const browser = visitor(server.url);
  return { ...browser, status: (await browser.signIn(name, codeAt(server.clock.now(), secret))).status };
}

const logOf = async (server, key = server.apiKey) =>
  (await server.ask('{ accessLog { nodes { type clientId } } }', {}, key)).nodes.map(
    ({ type, clientId }) => `${type} ${clientId}`,
  );

test('a suspension outlasts every change of the file, whose users get no pass', async () => {
  const server = await (await installation()).start({ config: await usersFile({ al: RFC_SECRET }) });
  const sdk = createTickgate({ url: server.url, apiKey: server.apiKey });
  await expect(sdk.createRecoveryPass({ clientId: 'al', reason: 'Lost' })).rejects.toMatchObject({
    code: 'FORBIDDEN',
  });
  for (const clientId of ['al', 'newcomer']) await sdk.suspendClient({ clientId, reason: 'Under attack' });
  await server.restart({ config: await usersFile({ other: RFC_SECRET }) });
  await server.restart({ config: await usersFile({ al: RFC_SECRET, newcomer: RFC_SECRET }) });
  for (const clientId of ['al', 'newcomer']) {
    expect((await signIn(server, clientId)).status).toBe(401);
    await sdk.resumeClient({ clientId });
    expect((await signIn(server, clientId)).status).toBe(302);
  }
});

test('a restart keeps what did not change in the file, and ends what did', async () => {
  const { start } = await installation();
  const same = { kept: RFC_SECRET, guessed: RFC_SECRET };
  const server = await start({
    config: await usersFile({ ...same, changed: RFC_SECRET, removed: RFC_SECRET }),
  });
  const [kept, changed, removed] = await Promise.all(
    ['kept', 'changed', 'removed'].map((name) => signIn(server, name)),
  );
  await signIn(server, 'guessed', OTHER_SECRET);
  await expect(
    server.ask('mutation { removeClient(input: {clientId: "kept"}) { clientId } }'),
  ).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await server.createTenant();

  await server.restart({ config: await usersFile({ ...same, changed: OTHER_SECRET, '007': RFC_SECRET }) });
  expect((await logOf(server)).slice(0, 4)).toEqual([
    'CLIENT_REGISTERED 007',
    'CLIENT_REMOVED removed',
    'SECRET_ROTATED changed',
    'CODE_REJECTED guessed',
  ]);
  expect([await kept.check(), await changed.check(), await removed.check()]).toEqual([200, 401, 401]);
  const guessed = server
    .core()
    .db.selectFrom('clients')
    .select('failureCount')
    .where('clientId', '=', 'guessed');
  expect(await guessed.execute()).toEqual([{ failureCount: 1 }]);
  const again = [['kept'], ['removed'], ['changed'], ['changed', OTHER_SECRET], ['007']];
  const statuses = [];
  for (const [name, secret] of again) statuses.push((await signIn(server, name, secret)).status);
  expect(statuses).toEqual([401, 401, 401, 302, 302]);

  await server.restart({ config: undefined });
  expect(await kept.check()).toBe(404);
});

test('a start without the file is refused and removes nobody, and only an empty file removes its users', async () => {
  const { start } = await installation();
  const server = await start({ config: await usersFile({ kept: RFC_SECRET }) });
  const kept = await signIn(server, 'kept');

  await expect(start({ gateAccount: server.email })).rejects.toThrow(
    /has users from the gate's file, but there is no .*conf\.yaml\. Name the file with --config/,
  );
  expect(await kept.check()).toBe(200);

  await server.restart({ config: await usersFile({}), gateAccount: server.email });
  expect(await kept.check()).toBe(401);
  expect(await logOf(server)).toContain('CLIENT_REMOVED kept');
  await server.restart({ config: undefined, gateAccount: server.email });
  expect(await kept.check()).toBe(401);
});

test("a file alone lets only its own users in, and --gate-account the account's other clients too", async () => {
  const { start } = await installation();
  const config = await usersFile({ filed: RFC_SECRET });
  const server = await start({ config });
  const customer = await enrol(server, { clientId: 'customer', secret: RFC_SECRET });
  expect([(await signIn(server, 'filed')).status, (await signIn(server, 'customer')).status]).toEqual([
    302, 401,
  ]);
  expect(await customer.outcome(customer.code(-1))).toBe('VALID');

  await server.restart({ config, gateAccount: server.email });
  const admitted = await signIn(server, 'customer');
  expect(await admitted.check()).toBe(200);

  await server.restart({ config });
  expect(await admitted.check()).toBe(401);
});

test('servers that start together load the file once, and share sessions', async () => {
  const { start } = await installation();
  const config = await usersFile({ alice: RFC_SECRET });
  const servers = await Promise.all([start({ config }), start({ config }), start({ config, jwtKey: 'new' })]);
  const log = await logOf(servers.find(({ apiKey }) => apiKey));
  expect(log.filter((line) => line.endsWith('alice'))).toEqual(['CLIENT_REGISTERED alice']);
  const cookie = (await signIn(servers[0], 'alice')).cookieHeader();
  expect(await Promise.all(servers.map(({ url }) => visitor(url, { cookie }).check()))).toEqual([
    200, 200, 401,
  ]);
});

test('a start that cannot work says why, and changes nothing', async () => {
  const { start } = await installation();
  const config = await usersFile({ alice: RFC_SECRET, bob: RFC_SECRET });
  const refusals = [
    [{ config: `${config}.missing` }, /--config.*no such file/],
    [{ config, checkUrl: '/healthz' }, '--check-url (CHECK_URL) collides with another route at /healthz'],
    [{ config, loginUrl: '/graphql' }, '--login-url (AUTH_URL) collides with another route'],
    [{ config, checkUrl: '/api/totp/x' }, 'collides with another route'],
    [{ config, checkUrl: '/auth/login' }, 'collides with --login-url'],
    [{ config, checkUrl: '/*' }, 'must be a path'],
    [{ config, cookie: 'a=b; c' }, '--cookie (COOKIE) must be a cookie name'],
    [{ config, jwtttl: '2h' }, '--jwtttl (JWT_TTL) must be a whole number'],
    [{ gateAccount: GATE_ACCOUNT, adminEmail: 'other@example.com' }, 'names no account'],
  ];
  for (const [settings, message] of refusals) await expect(start(settings)).rejects.toThrow(message);

  const server = await start({ cookie: 'a=b; c', redirect: 'yes', debug: 'express:*' });
  expect(server.apiKey).toMatch(/^tg_/);
  const bob = await enrol(server, { clientId: 'bob' });
  await expect(start({ config })).rejects.toThrow(/conf.yaml, line 3: .* not from the file/);
  expect(await bob.outcome(bob.code())).toBe('VALID');
  expect(await logOf(server)).not.toContain('CLIENT_REGISTERED alice');
  await server.createTenant();
  await expect(start({ config })).rejects.toThrow(/Several accounts.*--gate-account/);
  await expect(start({ gateAccount: GATE_ACCOUNT })).rejects.toThrow('names no account');
});

test("the Go server's variables and conf.yaml work as they are", async () => {
  const { database } = await installation();
  const env = {
    ...database.env,
    ...{
      DEBUG: 'true',
      JWT_KEY: 'a',
      CSRF_KEY: 'b',
      REDIRECT: '/home',
      JWT_TTL: '60',
      LRU_TTL: '30',
      LRU_SIZE: '250',
    },
    ...{
      AUTH_URL: '/in',
      CHECK_URL: '/ok',
      COOKIE: 'pass',
      SECONDS_BETWEEN_LOGINS: '2',
      HTTP_READ_TIMEOUT: '1',
    },
    ...{ HTTP_WRITE_TIMEOUT: '1', OTEL_RESOURCE_ATTRIBUTES: 'service.name=totp,service.version=0.0.0' },
  };
  const folder = dirname(await usersFile({ alice: RFC_SECRET }));
  const args = [`${process.cwd()}/dist/cli/main.js`, 'serve', '--cookie-domain', 'example.com'];
  const { url, output } = await serve(folder, process.execPath, args, env);
  const browser = visitor(url, {}, '/in');
  expect(await browser.signIn('alice', codeAt(new Date()))).toMatchObject({
    location: '/home',
    set: [{ name: 'pass', maxAge: 60, domain: 'example.com' }],
  });
  expect((await browser.send('/ok')).status).toBe(200);
  expect(output.stdout).toContain(`${url}/in, for the file's users only`);
  await until(() => output.stderr.includes('"route":"/ok"'));
});

test('a form that reaches two servers at once is one attempt, with one answer', async () => {
  const { start } = await installation();
  const settings = { gateAccount: GATE_ACCOUNT, secondsBetweenLogins: 1 };
  const servers = [await start(settings), await start(settings)];
  const tickgate = createTickgate({ url: servers[0].url, apiKey: servers[0].apiKey });
  const cases = [
    [(user) => user.code(), 302, 0],
    [async ({ clientId }) => (await tickgate.generateRecoveryCodes({ clientId })).codes[0], 302, 0],
    [(user) => user.wrongCode(), 401, 1],
  ];
  for (const [typedBy, status, failureCount] of cases) {
    const [user, browser] = [await enrol(servers[0]), visitor(servers[0].url)];
    const fields = { ...(await browser.openForm()), user: user.clientId, token: await typedBy(user) };
    const [first, second] = await Promise.all(
      servers.map(({ url }) => visitor(url, { cookie: browser.cookieHeader() }).post(fields)),
    );
    expect([first.status, second.status, second.set]).toEqual([status, status, first.set]);
    expect(await tickgate.client({ clientId: user.clientId })).toMatchObject({ failureCount });
  }
});

test('nobody passes while the database is away', async () => {
  const { database, start } = await installation();
  const relay = await startRelay(() => (isAway ? 'http://127.0.0.1:0' : database.settings.databaseUrl));
  let isAway = false;
  const databaseUrl = Object.assign(new URL(database.settings.databaseUrl), {
    port: new URL(relay.url).port,
  }).href;
  const server = await start({ databaseUrl, config: await usersFile({ alice: RFC_SECRET }) });
  const browser = await signIn(server, 'alice');
  isAway = true;
  relay.cut();
  expect(await browser.check()).toBe(503);
  expect(await browser.signIn('alice', '123456')).toMatchObject({
    status: 503,
    text: expect.stringContaining('<form'),
  });
  expect(await browser.send('/auth/logout', { method: 'POST' })).toMatchObject({ status: 503, set: [] });
  isAway = false;
  await until(async () => (await browser.check()) === 200);
});

test('time-outs cut a request that stalls and an answer that is not read, and no subscription', async () => {
  const { start } = await installation();
  const server = await start({ httpReadTimeout: 1, httpWriteTimeout: 1 });
  const subscribers = [overSse(server.url, server.apiKey), overWebSocket(server.url, server.apiKey)];
  await until(() => server.core().events.size === 2);
  const open = (head: string) => {
    const socket = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => {});
    onTestFinished(() => void socket.destroy());
    socket.write(head);
    return socket;
  };
  // GraphiQL is megabytes; several of it fill the kernel's buffers.
  const deaf = open('GET /graphql HTTP/1.1\r\nHost: x\r\nAccept: text/html\r\n\r\n'.repeat(4)).pause();
  for (let round = 0; round < 3; round++) {
    const stalled = open(
      'POST /graphql HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n{',
    );
    expect(String(await once(stalled, 'data'))).toMatch(/^HTTP\/1.1 408/);
  }
  await until(() => deaf.resume().destroyed);
  const { clientId } = await enrol(server);
  await until(() => subscribers.every(({ events }) => events.length > 0));
  for (const seen of subscribers)
    expect(seen).toMatchObject({ events: [{ clientId }], errors: [], ended: false });
});
