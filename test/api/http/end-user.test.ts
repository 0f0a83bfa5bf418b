import fc from 'fast-check';
import { createClient } from 'graphql-ws';
import { SignJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { createGuard } from '../../../sdk/src/guard.ts';
import { createTickgate } from '../../../sdk/src/index.ts';
import { cleanUserAgent } from '../../../src/services/core/origin.ts';
import { enrol } from '../../support/codes.ts';
import { inputsOf } from '../../support/requests.ts';
import { restCaller } from '../../support/rest.ts';
import { ROOT_FIELDS } from '../../support/root-fields.ts';
import { useTestServer } from '../../support/server.ts';

const APP = 'https://app.example.com';
const server = useTestServer({ settings: { corsOrigins: APP, trustProxy: '127.0.0.1' } });

const USER = { ipAddress: '203.0.113.7', userAgent: 'Firefox' };
const HEADERS = { 'x-tickgate-ip-address': USER.ipAddress, 'x-tickgate-user-agent': USER.userAgent };
const UNLOCK = 'mutation ($input: ClientInput!) { unlockClient(input: $input) { id } }';
const LOGIN = 'mutation ($input: LoginInput!) { login(input: $input) { token } }';

const sdk = () => createTickgate({ url: server.url, apiKey: server.apiKey });
const newest = async (key = server.apiKey) =>
  (await server.ask('{ accessLog(first: 1) { nodes { type ipAddress userAgent } } }', {}, key)).nodes[0];

async function overSocket(query: string, variables: object, params = {}) {
  const connectionParams = { authorization: `Bearer ${server.apiKey}`, ...params };
  const client = createClient({
    url: `${server.url.replace('http', 'ws')}/graphql`,
    connectionParams,
    webSocketImpl: WebSocket,
  });
  onTestFinished(() => client.dispose());
  return (await client.iterate({ query, variables }).next()).value;
}

const VALIDATE = 'mutation ($input: ValidateCodeInput!) { validateCode(input: $input) { valid } }';
const VALIDATING_DOORS = {
  GraphQL: (input) => server.ask(VALIDATE, { input }),
  WebSocket: async (input) => (await overSocket(VALIDATE, { input })).data.validateCode,
  REST: async ({ code, ...input }) =>
    (await restCaller(server)('POST /api/totp/validate', { ...input, token: code })).body,
  'SDK input': (input) => sdk().validateCode(input),
  'SDK options': ({ clientId, code, ...user }) => sdk().validateCode({ clientId, code }, user),
};

test.each([
  [{ ipAddress: '203.0.113.7, 10.0.0.1' }, { ipAddress: '203.0.113.7' }],
  [{ ipAddress: ' 203.0.113.7:5555 ' }, { ipAddress: '203.0.113.7' }],
  [{ ipAddress: 'for="[2001:db8::1]:443";proto=https' }, { ipAddress: '2001:db8::1' }],
  [{ ipAddress: '::ffff:203.0.113.7' }, { ipAddress: '203.0.113.7' }],
  [{ ipAddress: '::FFFF:cb00:7107' }, { ipAddress: '203.0.113.7' }],
  [{ ipAddress: 'fe80::1%eth0' }, { ipAddress: 'fe80::1%eth0' }],
  [{ ipAddress: 'unknown' }, { ipAddress: '127.0.0.1' }],
  [{ ipAddress: `\0${'1'.repeat(5000)}` }, { ipAddress: '127.0.0.1' }],
  [{ userAgent: 'x'.repeat(2000) }, { userAgent: 'x'.repeat(1024) }],
  [{ userAgent: 'a\0b\r\nc\x1b\ud800d' }, { userAgent: 'a b  c  d' }],
])('the code is judged at every door, case %#', async (given, logged) => {
  for (const [door, validate] of Object.entries(VALIDATING_DOORS)) {
    const { clientId, code } = await enrol(server);
    expect((await validate({ clientId, code: code(), ...given })).valid, door).toBe(true);
    expect(await newest(), door).toMatchObject({ type: 'CODE_ACCEPTED', ...logged });
  }
});

test('REST drops what is not even text', async () => {
  const { clientId, code } = await enrol(server);
  expect((await VALIDATING_DOORS.REST({ clientId, code: code(), ipAddress: 7, userAgent: {} })).valid).toBe(
    true,
  );
});

test('the guard logs the first address of a list', async () => {
  const { clientId, code } = await enrol(server);
  const secret = 'a secret of at least thirty-two bytes';
  const token = await new SignJWT({ sub: clientId })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(secret));
  const guard = createGuard({ tickgate: sdk(), jwt: { secret, algorithms: ['HS256'] }, codeHeader: 'code' });
  const headers = { authorization: `Bearer ${token}`, code: code() };
  const verdict = await guard.check({
    header: (name) => headers[name],
    ipAddress: '203.0.113.7:5555, 10.0.0.1',
  });
  expect([verdict.allowed, (await newest()).ipAddress]).toEqual([true, '203.0.113.7']);
});

test('any browser name becomes one short line that can be stored', () => {
  const unit = fc.constantFrom('a', '\0', '\n', '\ud83d', '\ude00', '😀', '😀'.repeat(400));
  const property = fc.property(fc.string({ unit }), (given) => {
    expect(cleanUserAgent(given) ?? '').toMatch(/^[^\p{Cc}\p{Cs}]{0,1024}$/u);
  });
  fc.assert(property, { seed: 13 });
});

test.each(
  Object.entries({
    'GraphQL headers': (input) => server.graphql(UNLOCK, { input }, server.apiKey, HEADERS),
    'a GraphQL input': (input) => server.ask(UNLOCK, { input: { ...input, ...USER } }),
    "a WebSocket's parameters": (input) => overSocket(UNLOCK, { input }, HEADERS),
    'REST headers': (input) => restCaller(server)('POST /api/clients/unlock', input, HEADERS),
    'a REST body': (input) => restCaller(server)('POST /api/clients/unlock', { ...input, ...USER }),
    "the SDK's options": (input) => sdk().unlockClient(input, USER),
    "the SDK's input": (input) => sdk().unlockClient({ ...input, ...USER }),
    onBehalfOf: (input) => sdk().onBehalfOf(USER).unlockClient(input),
  }),
)('a change is logged with the user from %s', async (_door, unlock) => {
  await unlock({ clientId: (await enrol(server)).clientId });
  expect(await newest()).toEqual({ type: 'CLIENT_UNLOCKED', ...USER });
});

test('every mutation that names a client takes the user in its input', () => {
  for (const root of ROOT_FIELDS.filter(({ operation }) => operation === 'mutation')) {
    const paths = inputsOf(root).map(({ path }) => path.join('.'));
    if (!paths.includes('input.clientId')) continue;
    expect(paths, root.name).toEqual(expect.arrayContaining(['input.ipAddress', 'input.userAgent']));
  }
});

test("one mutation's user does not pass to the next", async () => {
  const { clientId } = await enrol(server);
  const both = `mutation ($a: ClientInput!, $b: ClientInput!) {
    a: unlockClient(input: $a) { id } b: unlockClient(input: $b) { id }
  }`;
  await server.ask(both, { a: { clientId, ...USER }, b: { clientId } });
  expect((await newest()).ipAddress).toBe('127.0.0.1');
});

test('a given address is not logged for a stranger, and never becomes a known one', async () => {
  const { email, password, apiKey } = await server.createTenant();
  const { token } = await server.ask(LOGIN, { input: { email, password } }, null);
  const newPassword = `new ${password}`;
  const change = 'mutation ($input: ChangePasswordInput!) { changePassword(input: $input) { id } }';
  const from = (address: string) => ({ 'x-forwarded-for': address });
  await server.graphql(change, { input: { currentPassword: password, newPassword } }, token, {
    ...HEADERS,
    ...from('198.51.100.1'),
  });
  expect(await newest(apiKey)).toMatchObject(USER);

  const login = (typed: string, headers: object) =>
    server.graphql(LOGIN, { input: { email, password: typed } }, null, headers);
  for (let guess = 0; guess < 6; guess++) await login('wrong password', HEADERS);
  expect(await newest(apiKey)).toMatchObject({ type: 'LOGIN_FAILED', ipAddress: '127.0.0.1' });
  expect((await login(newPassword, from(USER.ipAddress))).status).toBe(429);
  expect((await login(newPassword, { 'x-tickgate-ip-address': '198.51.100.1' })).status).toBe(429);
  expect((await login(newPassword, from('198.51.100.1'))).data.login.token).toBeTruthy();
});

test('CORS allows the headers, and DELETE', async () => {
  const asked = Object.keys(HEADERS).join(',');
  const { headers } = await fetch(`${server.url}/api/totp/alice`, {
    method: 'OPTIONS',
    headers: {
      origin: APP,
      'access-control-request-method': 'DELETE',
      'access-control-request-headers': asked,
    },
  });
  expect(headers.get('access-control-allow-headers')).toBe(asked);
  expect(headers.get('access-control-allow-methods')).toContain('DELETE');
  expect(headers.get('access-control-allow-credentials')).toBeNull();
});
