// Merging changes no result, whatever lies between a call and the server.
import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { enrol, tally } from '../support/codes.ts';
import { useTestServer } from '../support/server.ts';
import { firewall } from './firewall.ts';
import { guardKit } from './guarded-apps.ts';
import { hangUp, refuse, reply } from './scripted-server.ts';

const server = useTestServer();
const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const NOBODY = { clientId: 'nobody', code: '123456' };

const builtInFetch = fetch;
const tenantKey = new AsyncLocalStorage<string>();
const asTenant = (url, init) =>
  builtInFetch(url, {
    ...init,
    headers: { ...init.headers, authorization: `Bearer ${tenantKey.getStore()}` },
  });

function patchFetch(replacement) {
  vi.stubGlobal('fetch', replacement);
  onTestFinished(() => vi.unstubAllGlobals());
}

test.each([
  ["a fetch of one's own", undefined],
  ['a replaced global fetch', { fetch: (url, init) => asTenant(url, init) }.fetch],
  ['a bound global fetch', asTenant.bind(null)],
  [
    'a Proxy around the global fetch',
    new Proxy(fetch, { apply: (_fetch, _this, args) => asTenant(...args) }),
  ],
])("%s adds each call's own credential", async (_name, patched) => {
  const [{ clientId }, other] = [await enrol(server), await server.createTenant()];
  const tickgate = createTickgate({
    url: server.url,
    apiKey: server.apiKey,
    fetch: patched ? undefined : asTenant,
  });
  if (patched) patchFetch(patched);
  const calls = many(8, (index) =>
    tenantKey.run(index % 2 ? other.apiKey : server.apiKey, () =>
      tickgate.validateCode({ clientId, code: 'x' }),
    ),
  );
  expect((await Promise.all(calls)).map(({ outcome }) => outcome)).toEqual(
    many(8, (index) => (index % 2 ? 'UNKNOWN_CLIENT' : 'MALFORMED')),
  );
});

test('calls merge by default only with a credential and the built-in fetch', async () => {
  async function sizesWith(options) {
    const { url, sizes } = await firewall(server.url);
    const tickgate = createTickgate({ url, ...options });
    await Promise.allSettled(many(3, () => tickgate.validateCode(NOBODY)));
    return sizes.sort();
  }
  const { apiKey } = server;
  expect(await sizesWith({ apiKey })).toEqual([1, 2]);
  expect(await sizesWith({ headers: { Authorization: `Bearer ${apiKey}` } })).toEqual([1, 2]);
  expect(await sizesWith({})).toEqual([1, 1, 1]);
  patchFetch((url, init) => builtInFetch(url, init));
  expect(await sizesWith({ apiKey })).toEqual([1, 1, 1]);
  expect(await sizesWith({ apiKey, mergeCalls: true })).toEqual([1, 2]);
});

test("the guard gives no tenant another's accepted code", async () => {
  const { session, sign, guard } = guardKit(server);
  const [user, other] = [await session(), await server.createTenant()];
  const namesake = await sign({ sub: user.clientId, tenant: 'other' });
  const { ask } = guard({ allowReusableCodes: true }, { fetch: asTenant });
  const askBoth = () =>
    Promise.all([
      tenantKey.run(server.apiKey, () => ask(user.token, user.code())),
      tenantKey.run(other.apiKey, () => ask(namesake, user.code())),
    ]);
  expect([await askBoth(), await askBoth()]).toEqual(many(2, () => ['PASSED', 'UNKNOWN_CLIENT']));
});

const PAGE = '<html>Request blocked</html>';
const afterJudging = (answer) => async (response, pass) => {
  await pass();
  answer(response);
};

test.each([
  ...[200, 302, 400, 401, 403, 406, 413, 429, 500, 503].map((status) => [status, reply(status, PAGE)]),
  ['an error in GraphQL', refuse(403, 'FORBIDDEN')],
  ['a reset', hangUp],
  ['a reset after the server has judged', afterJudging(hangUp)],
  ['403 after the server has judged', afterJudging(reply(403, PAGE))],
])('calls go singly and count once, where a large body gets %s', async (_name, block) => {
  const { apiKey } = await server.createTenant();
  const users = await Promise.all(many(8, () => enrol(server, {}, apiKey)));
  const { url, sizes } = await firewall(server.url, block);
  const tickgate = createTickgate({ url, apiKey, maxRetries: 0 }).onBehalfOf({ userAgent: 'x'.repeat(1024) });
  const results = await Promise.all(
    users.map(({ clientId, code, wrongCode }, index) =>
      tickgate.validateCode({
        clientId,
        code: index % 2 ? wrongCode() : code(),
        requestId: index < 4 ? '' : undefined,
      }),
    ),
  );
  expect(sizes.sort()).toEqual([...many(8, () => 1), 7]);
  expect(results.map(({ outcome, attemptsLeft }) => [outcome, attemptsLeft])).toEqual(
    many(8, (index) => (index % 2 ? ['INVALID', 4] : ['VALID', null])),
  );
  const { nodes } = await tickgate.accessLog({ filter: { types: ['CODE_ACCEPTED', 'CODE_REJECTED'] } });
  expect(tally(nodes.map(({ type }) => type))).toEqual({ CODE_ACCEPTED: 4, CODE_REJECTED: 4 });
});

test('a request for a wait is obeyed, and the retries go singly', async () => {
  for (const [maxRetries, expected] of [
    [0, { UNKNOWN_CLIENT: 1, UNAVAILABLE: 9 }],
    [1, { UNKNOWN_CLIENT: 10 }],
  ]) {
    const { url } = await firewall(server.url, reply(503, PAGE, { 'retry-after': '0' }));
    const tickgate = createTickgate({ url, apiKey: server.apiKey, maxRetries });
    const results = await Promise.allSettled(
      many(10, () => tickgate.validateCode({ ...NOBODY, userAgent: 'x'.repeat(1024) })),
    );
    expect(tally(results.map(({ value, reason }) => value?.outcome ?? reason.code))).toEqual(expected);
  }
});

test('no call is sent again once the server may have forgotten its requestId', async () => {
  const now = performance.now.bind(performance);
  const { url, sizes } = await firewall(server.url, (response) => {
    vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000);
    reply(504, PAGE)(response);
  });
  onTestFinished(() => vi.restoreAllMocks());
  const tickgate = createTickgate({ url, apiKey: server.apiKey });
  await Promise.allSettled(many(10, () => tickgate.validateCode({ ...NOBODY, userAgent: 'x'.repeat(1024) })));
  expect(sizes.sort()).toEqual([1, 9]);
});
