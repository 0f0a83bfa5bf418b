// A mistake in a call is an error that names the field. Nothing is sent, and no value is quoted.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createGuard } from '../../sdk/src/guard.ts';
import { createGuardedFetch } from '../../sdk/src/guard-fetch.ts';
import { createTickgate, verifyWebhook } from '../../sdk/src/index.ts';
import { currentCode } from '../../sdk/src/testing.ts';
import { RFC_SECRET } from '../support/codes.ts';
import { ROOT_FIELDS } from '../support/root-fields.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();

const url = 'http://127.0.0.1:1';
const VALUE = 'a-value-that-is-secret';
const otpauthUrl = `otpauth://totp/alice?secret=${RFC_SECRET}`;
let sent = 0;
const tickgate = createTickgate({ url, maxRetries: 0, fetch: async () => Response.json({ sent: ++sent }) });

async function failureOf(call) {
  sent = 0;
  const error = await (async () => {
    const result = call();
    await (result?.next ? result.next() : result);
  })().catch((thrown) => thrown);
  expect([sent, error?.name]).toEqual([0, 'TickgateError']);
  expect(error.message + JSON.stringify(error)).not.toContain(VALUE);
  return error;
}

test('no method takes an unknown argument, an unknown option or a third argument', async () => {
  for (const { name } of ROOT_FIELDS) {
    const errors = [];
    for (const given of [[{ signal: VALUE }], [{}, { apiKey: VALUE }], [{}, {}, VALUE], [new Map()], [{}, 5]])
      errors.push(await failureOf(() => tickgate[name](...given)));
    expect(
      errors.map(({ code, field }) => [code, field]),
      name,
    ).toEqual([
      ['BAD_USER_INPUT', 'signal'],
      ['INVALID_OPTIONS', 'apiKey'],
      ['BAD_USER_INPUT', undefined],
      ['BAD_USER_INPUT', undefined],
      ['INVALID_OPTIONS', undefined],
    ]);
  }
});

class Filtered {
  get filter() {
    return { clientId: VALUE };
  }
}

test.each([
  ['accessLog', { types: [VALUE] }, 'types', 'Use filter.types.'],
  ['accessEvents', { clientId: VALUE }, 'clientId', 'Use filter.clientId.'],
  ['accessLog', { filter: { client_id: VALUE } }, 'client_id', 'Use clientId.'],
  ['accessLog', { filter: new URLSearchParams({ clientId: VALUE }) }, 'filter', 'must be an object'],
  ['accessLog', new Filtered(), 'filter', 'plain object'],
  ['accessLog', Promise.resolve({}), undefined, 'one object'],
  ['accessLog', { [VALUE.repeat(2)]: true }, undefined, 'one of its fields'],
  ['clients', { filter: { status: 'LOCKED' } }, 'filter', 'It takes'],
  ['validateCodes', { attempts: [{ clientId: 'a', token: VALUE }] }, 'token', 'It takes'],
  ['createApiKey', { input: { name: VALUE } }, 'input', 'It takes'],
  ['createApiKey', { name: VALUE, expiresAt: () => new Date() }, 'expiresAt', 'cannot be sent'],
  ['createApiKey', { name: VALUE, expiresAt: { toJSON: () => null } }, 'expiresAt', 'cannot be sent'],
  ['createApiKey', { name: VALUE, expiresAt: new Date(VALUE) }, 'expiresAt', 'cannot be sent'],
])('%s refuses mistake %#', async (method, args, field, advice) => {
  expect(await failureOf(() => tickgate[method](args))).toMatchObject({
    code: 'BAD_USER_INPUT',
    field,
    message: expect.stringContaining(advice),
  });
});

test('an iterator and a document of your own refuse as well', async () => {
  const iterate = () => tickgate.accessLog({ types: [] })[Symbol.asyncIterator]();
  expect((await failureOf(iterate)).field).toBe('types');
  const document = 'query ($status: ClientStatus) { clients(status: $status) { totalCount } }';
  expect((await failureOf(() => tickgate.request(document, { Status: VALUE }))).field).toBe('Status');
});

test('a list in place of a filter is no empty filter', async () => {
  const real = createTickgate({ url: server.url, apiKey: server.apiKey });
  for (const filter of [[], [{ clientId: 'nobody' }]])
    await expect(real.accessLog({ filter })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
});

const jwt = { secret: 's'.repeat(32), algorithms: ['HS256'] };
const guard = createGuard({ tickgate, jwt });

/** Each place that takes options, with one of its options and a value of the wrong kind. */
const TAKERS = [
  ['mergeCalls', 'false', (more) => createTickgate({ url, ...more })],
  ['headers', new Headers({ a: VALUE }), (more) => createTickgate({ url, ...more })],
  ['signal', new AbortController(), (more) => tickgate.viewer({}, more)],
  ['headers', [['a', VALUE]], (more) => tickgate.request('{ signUpOpen }', {}, more)],
  ['onProgress', VALUE, (more) => tickgate.accessEvents({}, more)],
  ['allowReusableCodes', 'true', (more) => createGuard({ tickgate, jwt, ...more })],
  ['audience', null, (more) => createGuard({ tickgate, jwt: { ...jwt, ...more } })],
  ['requiredClaims', '', (more) => createGuard({ tickgate, jwt: { ...jwt, ...more } })],
  ['clockToleranceSeconds', Number.NaN, (more) => createGuard({ tickgate, jwt: { ...jwt, ...more } })],
  ['ipAddress', VALUE, (more) => guard.hono(more)],
  ['ipAddress', VALUE, (more) => guard.handler(() => new Response(), more)],
  ['token', Promise.resolve(VALUE), (more) => createGuardedFetch({ otpauthUrl, origin: url, ...more })],
  [
    'toleranceSeconds',
    Number.NaN,
    (more) => verifyWebhook({ headers: {}, body: '' }, { secret: VALUE, ...more }),
  ],
  ['stepsAhead', '1', (more) => currentCode(otpauthUrl, more)],
  ['at', new Date(VALUE), (more) => currentCode(otpauthUrl, more)],
];

test.each(TAKERS)(
  'the option %s is refused when it is misspelled or of the wrong kind',
  async (name, bad, take) => {
    expect(await failureOf(() => take({ [name]: bad }))).toMatchObject({
      code: 'INVALID_OPTIONS',
      field: name,
    });
    const slips = fc.tuple(fc.nat(name.length - 1), fc.constantFrom('', '_', 'Q'));
    const refusesSlip = fc.asyncProperty(slips, async ([place, typed]) => {
      const field = name.slice(0, place) + typed + name.slice(place + 1);
      expect(await failureOf(() => take({ [field]: VALUE }))).toMatchObject({
        code: 'INVALID_OPTIONS',
        field,
      });
    });
    await fc.assert(refusesSlip, { seed: 1, numRuns: 15 });
  },
);

test('an option in the wrong place is refused', async () => {
  for (const call of [
    () => createGuard({ tickgate, jwt, audience: VALUE }),
    () => createGuard({ tickgate, jwt }, { audience: VALUE }),
    () => createTickgate({ url }, { apiKey: VALUE }),
    () => createTickgate({ url, ipAddress: VALUE }),
    () => tickgate.onBehalfOf({ ip: VALUE }),
    () => tickgate.viewer({}, { onConnect() {} }),
    () => guard.express({ allowReusableCodes: false }),
    () => guard.fastify({ audience: VALUE }),
  ]) {
    await failureOf(call);
  }
});
