import { expect, onTestFinished, test, vi } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { enrol, tally } from '../support/codes.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const NOBODY = { clientId: 'nobody', code: '123456' };
const settled = (call) =>
  call.then(
    ({ outcome }) => outcome,
    ({ code }) => code,
  );

/** The SDK, with a note of each request. `meddle` may answer in the server's place, or `forward()`. */
function watched(options = {}, meddle = (_request, forward) => forward()) {
  const requests = [];
  const tickgate = createTickgate({
    url: server.url,
    apiKey: server.apiKey,
    mergeCalls: true,
    fetch(url, init) {
      const { input } = JSON.parse(init.body).variables;
      const request = { ...init, attempts: input.attempts ?? [input], index: requests.length };
      requests.push(request);
      return meddle(request, () => fetch(url, init));
    },
    ...options,
  });
  return { tickgate, requests, sizes: () => requests.map(({ attempts }) => attempts.length) };
}

const hang = ({ signal }) => new Promise((_, reject) => signal.addEventListener('abort', reject));

test('a lone call leaves at once, and so does the next', async () => {
  const { tickgate, requests } = watched();
  for (const count of [1, 2]) {
    const call = tickgate.validateCode(NOBODY);
    expect(requests).toHaveLength(count);
    expect(requests.at(-1).body).not.toContain('validateCodes');
    await call;
  }
});

test('calls share a request with no timer, and each gets what it would have got alone', async () => {
  const users = await Promise.all(many(6, () => enrol(server)));
  const { tickgate, sizes } = watched();
  const calls = users.map(({ clientId, code, wrongCode }, index) =>
    tickgate.validateCode({ clientId, code: index % 2 ? wrongCode() : code() }),
  );
  const results = await Promise.all(calls);
  expect(sizes()).toEqual([1, 5]);
  expect(results.map(({ authenticator }) => authenticator?.id)).toEqual(
    users.map(({ authenticator }, index) => (index % 2 ? undefined : authenticator.id)),
  );
  expect({ ...results[2], authenticator: null }).toEqual({ ...results[0], authenticator: null });
  expect(Object.keys(results[2].authenticator)).toEqual(Object.keys(results[0].authenticator));
});

test('calls from separate callbacks of one turn are merged, and a large burst is split', async () => {
  const { tickgate, sizes } = watched();
  const calls = many(
    301,
    () => new Promise((resolve) => setImmediate(() => resolve(tickgate.validateCode(NOBODY)))),
  );
  expect(tally(await Promise.all(calls.map(settled)))).toEqual({ UNKNOWN_CLIENT: 301 });
  expect(sizes()).toEqual([1, 100, 100, 100]);
});

test("each call keeps its user's address and browser, however it gives them", async () => {
  const { clientId } = await enrol(server);
  const { tickgate, sizes } = watched();
  const user = (n) => ({ ipAddress: `203.0.113.${n}`, userAgent: `Browser ${n}` });
  const attempt = { clientId, code: 'x' };
  await Promise.all([
    tickgate.onBehalfOf(user(1)).validateCode(attempt),
    tickgate.onBehalfOf(user(2)).validateCode(attempt),
    tickgate.onBehalfOf(user(9)).validateCode(attempt, user(3)),
    tickgate.validateCode({ ...attempt, ...user(4) }),
    tickgate.validateCode({ ...attempt, ipAddress: 'unknown' }, user(5)),
    tickgate.validateCode({ ...attempt, userAgent: 'Browser 6' }),
  ]);
  expect(sizes()).toEqual([1, 1, 4]);
  const reader = createTickgate({ url: server.url, apiKey: server.apiKey });
  const { nodes } = await reader.accessLog({ filter: { clientId, types: ['CODE_REJECTED'] } });
  expect(nodes.map(({ userAgent, ipAddress }) => `${userAgent} ${ipAddress}`).sort()).toEqual([
    ...[1, 2, 3, 4, 5].map((n) => `Browser ${n} 203.0.113.${n}`),
    'Browser 6 127.0.0.1',
  ]);
});

test('a bad call gets the error that it gets alone, and spoils no other', async () => {
  const { tickgate } = watched();
  const bad = [
    { clientId: '', code: '1' },
    { clientId: 'a', code: 81804 },
    { clientId: 'a' },
    { clientId: 'a', code: '1'.repeat(300) },
    { clientId: 'a', code: '1', remembr: true },
    { clientId: 'a', code: '1', userAgent: 1n },
  ];
  const fail = (input) =>
    tickgate.validateCode(input).catch((error) => ({ ...error, message: error.message }));
  const alone = [];
  for (const input of bad) alone.push(await fail(input));
  const [first, ...others] = await Promise.all([NOBODY, ...bad, NOBODY].map(fail));
  expect([first.outcome, others.pop().outcome]).toEqual(['UNKNOWN_CLIENT', 'UNKNOWN_CLIENT']);
  expect(others).toEqual(alone);
  expect(tally(alone.map(({ code }) => code))).toEqual({ BAD_USER_INPUT: bad.length });
});

test('calls with other headers or credentials never share a request', async () => {
  const [{ clientId }, tenant] = [await enrol(server), await server.createTenant()];
  const { tickgate, requests } = watched();
  const headers = {};
  const calls = many(8, (index) => {
    // One object, changed between calls.
    headers.authorization = `Bearer ${index % 2 ? tenant.apiKey : server.apiKey}`;
    return settled(tickgate.validateCode({ clientId, code: 'x', requestId: `${index}` }, { headers }));
  });
  expect(await Promise.all(calls)).toEqual(many(8, (index) => (index % 2 ? 'UNKNOWN_CLIENT' : 'MALFORMED')));
  expect(requests.map(({ attempts }) => attempts.map(({ requestId }) => requestId).join(''))).toEqual([
    '0',
    '1',
    '246',
    '357',
  ]);
});

test('a request that hangs holds no later call back, and each of its calls has its own end', async () => {
  const { tickgate, requests } = watched({ maxRetries: 0, timeoutMs: 600_000 }, (request, forward) =>
    request.index < 2 ? hang(request) : forward(),
  );
  const [first, early, last] = many(3, () => new AbortController());
  const [lone, hurried, cancelled, patient] = [
    { signal: first.signal },
    { timeoutMs: 1 },
    { signal: early.signal },
    { signal: last.signal },
  ].map((options) => settled(tickgate.validateCode(NOBODY, options)));
  expect(await hurried).toBe('TIMEOUT');
  expect(await settled(tickgate.validateCode(NOBODY))).toBe('UNKNOWN_CLIENT');

  early.abort();
  expect([await cancelled, requests[1].signal.aborted]).toEqual(['ABORTED', false]);
  last.abort();
  expect([await patient, requests[1].signal.aborted]).toEqual(['ABORTED', true]);
  first.abort();
  expect(await lone).toBe('ABORTED');
});

test('a call that is cancelled before it leaves is never sent', async () => {
  const { tickgate, sizes } = watched();
  const controller = new AbortController();
  const calls = many(4, (index) =>
    settled(tickgate.validateCode(NOBODY, index === 2 ? { signal: controller.signal } : {})),
  );
  controller.abort();
  expect(tally(await Promise.all(calls))).toEqual({ UNKNOWN_CLIENT: 3, ABORTED: 1 });
  expect(sizes()).toEqual([1, 2]);
});

test('after a lost answer each call gets its first answer, even one that allows no retry', async () => {
  const users = await Promise.all(many(4, () => enrol(server)));
  const { tickgate } = watched({}, async ({ index }, forward) => {
    const response = await forward();
    if (index === 1) throw new TypeError('The connection broke.');
    return response;
  });
  const calls = users.map(({ clientId, code }, index) =>
    settled(tickgate.validateCode({ clientId, code: code() }, { maxRetries: index === 2 ? 0 : 1 })),
  );
  expect(await Promise.all(calls)).toEqual(many(4, () => 'VALID'));
});

test('an answer of the wrong length lets nobody in', async () => {
  const short = Response.json({
    data: { validateCodes: [{ validation: { valid: true, outcome: 'VALID' } }] },
  });
  const { tickgate } = watched({}, ({ attempts }, forward) => (attempts.length > 1 ? short : forward()));
  const outcomes = await Promise.all(many(3, () => settled(tickgate.validateCode(NOBODY))));
  expect(outcomes).toEqual(many(3, () => 'UNKNOWN_CLIENT'));
});

test('a revoked key fails every call, and merging can be turned off', async () => {
  const { key, id } = await server.createKey(['VALIDATE']);
  await createTickgate({ url: server.url, apiKey: server.apiKey }).revokeApiKey({ id });
  for (const [mergeCalls, expected] of [
    [true, [1, 2, 1, 1]],
    [false, [1, 1, 1]],
  ]) {
    const { tickgate, sizes } = watched({ apiKey: key, mergeCalls });
    const outcomes = await Promise.all(many(3, () => settled(tickgate.validateCode(NOBODY))));
    expect([tally(outcomes), sizes()]).toEqual([{ UNAUTHENTICATED: 3 }, expected]);
  }
});

test("a test's fake timers hold no call back", async () => {
  const validateCode = { valid: false, outcome: 'INVALID' };
  const { tickgate, sizes } = watched({}, async ({ attempts }) =>
    Response.json({
      data: { validateCode, validateCodes: attempts.map(() => ({ validation: validateCode })) },
    }),
  );
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  await Promise.all(many(3, () => tickgate.validateCode(NOBODY)));
  expect(sizes()).toEqual([1, 2]);
});
