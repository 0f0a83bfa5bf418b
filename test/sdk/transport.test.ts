import { getEventListeners } from 'node:events';
import { inspect } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { createTickgate, TickgateError } from '../../sdk/src/index.ts';
import { backoffMs } from '../../sdk/src/retry.ts';
import { ROOT_FIELDS } from '../support/root-fields.ts';
import { hangUp, neverAnswer, refuse, reply, scriptedServer } from './scripted-server.ts';

const noKeys = reply(200, { data: { apiKeys: [] } });

describe('options', () => {
  test.each([
    ['', '/graphql'],
    ['/', '/graphql'],
    ['/graphql', '/graphql'],
    ['/graphql/', '/graphql'],
    ['/otp/', '/otp/graphql'],
  ])('the url may end in "%s"', async (suffix, path) => {
    const { url, requests } = await scriptedServer(noKeys);
    await createTickgate({ url: url + suffix }).apiKeys();
    expect(requests[0].path).toBe(path);
    expect(requests[0].headers.authorization).toBeUndefined();
  });

  test.each([
    [{ url: undefined }, 'url'],
    [{ url: 'localhost:8080' }, 'http://'],
    [{ url: 'http://user:hunter2@127.0.0.1' }, 'password'],
    [{ apiKey: 'tg_hunter2', token: 'hunter2' }, 'not both'],
    [{ apiKey: 'tg_hunter2\nmore' }, 'apiKey'],
    [{ headers: { authorization: 'hunter2\nmore' } }, 'headers'],
    [{ timeoutMs: Infinity }, 'timeoutMs'],
    [{ maxRetries: Number.NaN }, 'maxRetries'],
  ])('%j is refused without quoting it', async (options, cause) => {
    const error = await (async () => createTickgate({ url: 'http://127.0.0.1', ...options }))().catch(
      (e) => e,
    );
    expect(error).toMatchObject({ code: 'INVALID_OPTIONS', message: expect.stringContaining(cause) });
    expect(inspect(error)).not.toContain('hunter2');
  });

  test('the key, headers and credentials reach a replaced fetch', async () => {
    const { url, requests } = await scriptedServer(noKeys);
    const spy = vi.fn(fetch);
    const headers = { 'X-App': 'shop', 'X-Trace': 'default' };
    const tickgate = createTickgate({
      url,
      apiKey: 'tg_key\r\n',
      fetch: spy,
      credentials: 'include',
      headers,
    });
    await tickgate.apiKeys({}, { headers: { 'x-trace': 'call' } });
    expect(requests[0].headers).toMatchObject({
      authorization: 'Bearer tg_key',
      'x-app': 'shop',
      'x-trace': 'call',
    });
    expect(spy.mock.calls[0][1].credentials).toBe('include');
    expect(inspect(tickgate, { depth: null, showHidden: true })).not.toContain('tg_key');
  });

  test('an invalid Date is refused rather than sent as null', async () => {
    const { url, requests } = await scriptedServer(noKeys);
    const call = createTickgate({ url }).createApiKey({ name: 'ci', expiresAt: new Date('next week') });
    await expect(call).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
    expect(requests).toEqual([]);
  });
});

describe('back-off', () => {
  test('is jittered, doubles and has a ceiling', () => {
    for (const [retries, ceiling] of Object.entries({ 0: 250, 1: 500, 30: 5000 })) {
      const delays = Array.from({ length: 50 }, () => backoffMs(Number(retries)));
      expect(Math.min(...delays)).toBeGreaterThanOrEqual(ceiling / 2);
      expect(Math.max(...delays)).toBeLessThanOrEqual(ceiling);
      expect(new Set(delays).size).toBeGreaterThan(1);
    }
  });
});

describe('retries', () => {
  const failures = [
    ['NETWORK_ERROR', hangUp],
    ['TIMEOUT', neverAnswer],
    ['UNAVAILABLE', refuse(503, 'UNAVAILABLE', { 'retry-after': '0' })],
    ['UNAVAILABLE', reply(502, '<h1>Bad Gateway</h1>')],
    ['RATE_LIMITED', refuse(429, 'RATE_LIMITED')],
  ];

  test.each(failures)('a query is repeated after %s', async (code, failure) => {
    const { url } = await scriptedServer(failure, noKeys);
    const timeoutMs = code === 'TIMEOUT' ? 300 : undefined;
    expect(await createTickgate({ url, timeoutMs }).apiKeys()).toEqual([]);
  });

  test.each(failures)('an unsafe mutation is not repeated after %s', async (code, failure) => {
    const { url } = await scriptedServer(failure);
    const spy = vi.fn(fetch);
    const tickgate = createTickgate({ url, fetch: spy, timeoutMs: code === 'TIMEOUT' ? 50 : undefined });
    await expect(tickgate.rotateSecret({ clientId: 'alice' })).rejects.toMatchObject({ code });
    await expect(tickgate.request('# mine\nmutation { anything }')).rejects.toMatchObject({ code });
    expect(spy).toHaveBeenCalledTimes(2);
  });

  test('only queries, and mutations that take a requestId, are repeated', async () => {
    const repeated = await Promise.all(
      ROOT_FIELDS.filter(({ operation }) => operation !== 'subscription').map(async ({ name, operation }) => {
        const spy = vi.fn(async () => new Response('', { status: 503 }));
        const call = createTickgate({ url: 'http://127.0.0.1', fetch: spy, maxRetries: 1 })[name]();
        await expect(call).rejects.toMatchObject({ code: 'UNAVAILABLE' });
        if (operation === 'query') expect(spy, name).toHaveBeenCalledTimes(2);
        return operation === 'mutation' && spy.mock.calls.length > 1 ? [name] : [];
      }),
    );
    expect(repeated.flat()).toEqual([
      'confirmEnrollment',
      'confirmPasskeyRegistration',
      'redeemChallenge',
      'validateCode',
      'validateCodes',
      'validatePasskey',
    ]);
  });

  test('each attempt of validateCodes gets a requestId of its own, and keeps it', async () => {
    const { url, requests } = await scriptedServer(hangUp, reply(200, { data: { validateCodes: [] } }));
    const given = [undefined, '', 'mine'].map((requestId) => ({ clientId: 'alice', code: '1', requestId }));
    await createTickgate({ url }).validateCodes({ attempts: given });
    const [first, second] = requests.map(({ body }) =>
      body.variables.input.attempts.map((one) => one.requestId),
    );
    expect(first).toEqual([expect.stringMatching(/.{32}/), expect.stringMatching(/.{32}/), 'mine']);
    expect(first[0]).not.toBe(first[1]);
    expect(second).toEqual(first);
    expect(given[0].requestId).toBeUndefined();
  });

  test('they stop at maxRetries, and a refusal gets none', async () => {
    const { url, requests } = await scriptedServer(hangUp, hangUp, refuse(403, 'FORBIDDEN'));
    const tickgate = createTickgate({ url });
    await expect(tickgate.apiKeys({}, { maxRetries: 1 })).rejects.toMatchObject({ code: 'NETWORK_ERROR' });
    await expect(tickgate.apiKeys()).rejects.toMatchObject({ code: 'FORBIDDEN', status: 403 });
    expect(requests).toHaveLength(3);
  });

  test('Retry-After is waited out', async () => {
    const { url } = await scriptedServer(refuse(503, 'UNAVAILABLE', { 'retry-after': '1' }), noKeys);
    const start = performance.now();
    await createTickgate({ url }).apiKeys();
    expect(performance.now() - start).toBeGreaterThanOrEqual(1000);
  });

  test.each(['3600', new Date(Date.now() + 3_600_000).toUTCString()])(
    'a long Retry-After goes to the caller (%#)',
    async (wait) => {
      const { url, requests } = await scriptedServer(refuse(429, 'RATE_LIMITED', { 'retry-after': wait }));
      const error = await createTickgate({ url })
        .apiKeys()
        .catch((e) => e);
      expect(error.retryAfterSeconds).toBeGreaterThan(3000);
      expect(requests).toHaveLength(1);
    },
  );
});

describe('cancelling', () => {
  test.each([
    ['a request', neverAnswer],
    ['the wait for a retry', refuse(503, 'UNAVAILABLE', { 'retry-after': '10' })],
  ])('a signal ends %s', async (_, handler) => {
    const { url, requests } = await scriptedServer(handler);
    const controller = new AbortController();
    const call = createTickgate({ url }).apiKeys({}, { signal: controller.signal });
    await expect.poll(() => requests).toHaveLength(1);
    controller.abort();
    await expect(call).rejects.toMatchObject({ code: 'ABORTED' });
    expect(requests).toHaveLength(1);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });

  test('the timeout covers a body that stalls', async () => {
    const { url } = await scriptedServer((response) => response.write('{"data":'));
    const call = createTickgate({ url, timeoutMs: 100, maxRetries: 0 }).apiKeys();
    await expect(call).rejects.toMatchObject({ code: 'TIMEOUT' });
  });
});

describe('errors', () => {
  test.each([408, 500, 520, 522, 524, 530])(
    "a proxy's page with status %i is an outage, and is retried",
    async (status) => {
      const { url, requests } = await scriptedServer(reply(status, '<html>'));
      const call = createTickgate({ url, maxRetries: 1 }).validateCode({ clientId: 'alice', code: '287082' });
      await expect(call).rejects.toMatchObject({ code: 'UNAVAILABLE', status });
      expect(requests).toHaveLength(2);
    },
  );

  test.each([
    ['a web page', reply(200, '<html>')],
    ['null', reply(200, 'null')],
    ['other data', reply(200, { data: {} })],
    ['a redirect', reply(307, '', { location: '/elsewhere' })],
  ])('%s is not taken for a result', async (_, handler) => {
    const { url, requests } = await scriptedServer(handler);
    const call = createTickgate({ url }).validateCode({ clientId: 'alice', code: '287082' });
    await expect(call).rejects.toMatchObject({ code: 'UNEXPECTED_RESPONSE' });
    expect(requests).toHaveLength(1);
  });

  test('nothing is kept of an error that holds the request', async () => {
    const tickgate = createTickgate({
      url: 'http://127.0.0.1',
      apiKey: 'tg_hunter2',
      fetch: (_, init) => Promise.reject(Object.assign(new Error(init.body), { init, code: 'ECONNRESET' })),
    });
    const error = await tickgate.login({ email: 'alice@example.com', password: 'hunter2' }).catch((e) => e);
    expect(error).toBeInstanceOf(TickgateError);
    expect(error.message).toContain('ECONNRESET');
    expect(inspect(error, { depth: null, showHidden: true })).not.toContain('hunter2');
  });
});
