import fc from 'fast-check';
import { getIntrospectionQuery } from 'graphql';
import { auditServer } from 'graphql-http';
import { beforeAll, describe, expect, test } from 'vitest';
import { VALIDATE } from '../../support/codes.ts';
import { logIn } from '../../support/members.ts';
import { argumentsOf, createSamples, errorCodeOf, inputsOf, send } from '../../support/requests.ts';
import { ROOT_FIELDS } from '../../support/root-fields.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { openSignup: true } });

const PRIVATE = '73914682';
const INPUTS = ROOT_FIELDS.flatMap((root) =>
  inputsOf(root).map((input) => ({ ...input, root, title: [root.name, ...input.path].join('.') })),
);
/** These are cleaned instead of refused, which end-user.test.ts checks. */
const isOnlyForLog = ({ root, name }) =>
  root.operation === 'mutation' && ['ipAddress', 'userAgent'].includes(name);
const TEXT_INPUTS = INPUTS.filter(
  (input) => ['String', 'ID', 'DateTime'].includes(input.type) && !isOnlyForLog(input),
);

let own: Awaited<ReturnType<typeof createSamples>>;
let owner: Awaited<ReturnType<typeof logIn>>;
beforeAll(async () => {
  owner = await logIn(server, server);
  own = await createSamples(server, server.apiKey);
});

const sendWith = ({ root, path }: (typeof INPUTS)[number], value: unknown) =>
  send(server, root, argumentsOf(root, own.samples, path, value), owner.token, () => own.user.submit('?'));
const times = (count: number, write: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => write(index)).join(' ');

test("graphql-http's audit finds no error", async () => {
  const results = await auditServer({ url: `${server.url}/graphql` });
  expect(results.length).toBeGreaterThan(50);
  expect(
    results.filter(({ status }) => status === 'error' || status === 'warn').map(({ name }) => name),
  ).toEqual([]);
});

describe('inputs', () => {
  const NEVER_REFUSED = [
    // It comes from a cookie, so junk is simply not valid, which browsers.test.ts checks.
    'validateBrowser.input.token',
    // Only a registration, which has the same input, reads these.
    'startPasskeyValidation.input.label',
    'validatePasskey.input.name',
  ];
  const refusing = TEXT_INPUTS.filter(({ title }) => !NEVER_REFUSED.includes(title));

  test.each(refusing)('$title refuses NUL, lone surrogates and too much', async (input) => {
    for (const value of [`${PRIVATE}\0a`, `${PRIVATE}\ud800a`, `${PRIVATE}\udc00`, PRIVATE.repeat(10_000)]) {
      const { data, errors } = await sendWith(input, value);
      // Each of many attempts has an error of its own.
      const own = data?.validateCodes?.[0].error;
      const refusal = own ? { code: own.code, field: own.field } : errors?.[0]?.extensions;
      const field = input.path.includes('details') ? 'details' : input.name;
      expect(refusal).toEqual({ code: 'BAD_USER_INPUT', field });
      expect(JSON.stringify(own ?? errors)).not.toContain(PRIVATE);
    }
  });

  test('a value of the wrong type is refused by name, and not quoted', async () => {
    for (const input of INPUTS.filter(({ type }) => type !== 'JSON')) {
      const { errors } = await sendWith(input, { value: PRIVATE });
      expect(errors?.[0]?.extensions, input.title).toEqual({ code: 'BAD_USER_INPUT', field: input.name });
      expect(JSON.stringify(errors)).not.toContain(PRIVATE);
    }
  });

  test('a cursor that is made up, altered or from another list is refused', async () => {
    const { data } = await server.graphql('{ clients { edges { cursor } } accessLog { edges { cursor } } }');
    const [client, event] = [data.clients.edges[0].cursor, data.accessLog.edges[0].cursor];
    const extend = (cursor: string, tail: string) =>
      Buffer.concat([Buffer.from(cursor, 'base64url'), Buffer.from(tail, 'latin1')]).toString('base64url');
    for (const input of INPUTS.filter(({ name }) => /^(after|before)$/.test(name))) {
      const misplaced = input.root.name === 'clients' ? event : client;
      const altered = [extend(client, '\0'), extend(client, '\xff'), extend(event, '9'.repeat(30))];
      for (const cursor of ['', 'nonsense', misplaced, ...altered]) {
        expect(errorCodeOf(await sendWith(input, cursor)), input.title).toBe('BAD_USER_INPUT');
      }
    }
  });

  test('no value in any input causes an internal error', async () => {
    const edges = fc.constantFrom(
      '',
      ' ',
      '%',
      '\\',
      "'",
      -1,
      0,
      2 ** 31 - 1,
      2 ** 31,
      '0000-01-01T00:00:00Z',
    );
    const values = fc.oneof(
      edges,
      fc.string({ unit: 'binary' }),
      fc.integer(),
      fc.jsonValue({ maxDepth: 2 }),
    );
    await fc.assert(
      fc.asyncProperty(fc.nat(INPUTS.length - 1), values, async (index, value) => {
        const input = INPUTS[index] as (typeof INPUTS)[number];
        // A subscription with a valid filter may rightly stay silent.
        fc.pre(input.root.operation !== 'subscription');
        expect(errorCodeOf(await sendWith(input, value)), input.title).not.toBe('INTERNAL_SERVER_ERROR');
      }),
      { seed: 6238, numRuns: 150 },
    );
  });
});

describe('errors never quote a value', () => {
  const validate = (fields: string) => `mutation { validateCode(input: ${fields}) { valid } }`;
  test.each([
    validate(`{ clientId: "a", code: ${PRIVATE} }`),
    validate(`{ clientId: "a", code: 0${PRIVATE} }`),
    validate(`{ clientId: "a", code: A${PRIVATE} }`),
    validate(`{ clientId: "a", code: ["${PRIVATE}"] }`),
    validate(`{ clientId: "a", code "${PRIVATE}" }`),
    validate(`{ clientId: "a", code: "\\u{${PRIVATE}}" }`),
    validate(`{ code: "${PRIVATE}" }`),
    validate(`"${PRIVATE}"`),
    `{ clients(first: "${PRIVATE}", status: A${PRIVATE}) { totalCount } }`,
    `{ accessLog(filter: { since: "${PRIVATE}" }) { nodes { id } } }`,
    `query ($id: String! = ${PRIVATE}) { client(clientId: $id) { id } }`,
  ])('%s', async (query) => {
    const answer = await server.graphql(query);
    expect(errorCodeOf(answer)).toBe('BAD_USER_INPUT');
    expect(JSON.stringify(answer)).not.toContain(PRIVATE);
  });

  test.each([
    { code: PRIVATE },
    { clientId: 'a', code: Number(PRIVATE) },
    [PRIVATE],
    PRIVATE,
    null,
    undefined,
  ])('in the variable %j', async (input) => {
    const answer = await server.graphql(VALIDATE, { input });
    expect(errorCodeOf(answer)).toBe('BAD_USER_INPUT');
    expect(JSON.stringify(answer)).not.toContain(PRIVATE);
  });
});

test.each([
  [
    'mutation ($code: String = "1") { validateCode(input: { clientId: "a", code: $code }) { valid } }',
    { code: null },
  ],
  [
    'mutation ($input: ValidateCodeInput = { clientId: "a", code: "1" }) { validateCode(input: $input) { valid } }',
    { input: null },
  ],
  [
    'mutation ($if: Boolean = true) { validateCode(input: { clientId: "a", code: "1" }) { valid @skip(if: $if) } }',
    { if: null },
  ],
  ['query ($id: String = "a") { client(clientId: $id) { id } }', { id: null }],
  ['query a { __typename } query b { __typename }', {}],
  ['fragment a on Query { __typename }', {}],
  ['subscription { nothing }', {}],
])('%s is refused with %j', async (query, variables) => {
  expect(errorCodeOf(await server.graphql(query, variables))).toBe('BAD_USER_INPUT');
});

describe('requests', () => {
  const post = (body: string, type = 'application/json') => ({
    method: 'POST',
    body,
    headers: { 'content-type': type },
  });
  const query = '{__typename}';
  test.each<[string, number, string, RequestInit]>([
    ['a body over 1 MB', 413, '', post(JSON.stringify({ query: ' '.repeat(2 ** 20) }))],
    ['broken JSON', 400, '', post(`{"code": ${PRIVATE}x`)],
    ['an empty body', 400, '', post('')],
    ['null', 400, '', post('null')],
    ['a string', 400, '', post(`"${PRIVATE}"`)],
    ['a batch', 400, '', post(JSON.stringify([{ query }]))],
    ['variables that are text', 400, '', post(JSON.stringify({ query, variables: PRIVATE }))],
    [
      'an operationName that is an object',
      400,
      '',
      post(JSON.stringify({ query, operationName: { PRIVATE } })),
    ],
    ['a form', 415, '', post(`query=${query}`, 'application/x-www-form-urlencoded')],
    ['broken variables in the URL', 400, `?query=${query}&variables=x${PRIVATE}`, {}],
    ['broken extensions in the URL', 400, `?query=${query}&extensions=x${PRIVATE}`, {}],
    ['a mutation by GET', 405, `?query=mutation${query}`, {}],
    ['PUT', 405, '', { ...post(JSON.stringify({ query })), method: 'PUT' }],
  ])('%s gets %i', async (_title, status, search, init) => {
    const response = await fetch(`${server.url}/graphql${search}`, init);
    const text = await response.text();
    expect(response.status).toBe(status);
    expect(text).toContain('BAD_USER_INPUT');
    expect(text).not.toContain(PRIVATE);
  });
});

describe('limits', () => {
  const doubling = (type: string, leaf: string) =>
    `${times(20, (n) => `fragment f${n} on ${type} { ...f${n + 1} ...f${n + 1} }`)} fragment f20 on ${type} { ${leaf} }`;
  const pages = (args: string) =>
    times(100, (n) => `a${n}: clients${args} { nodes { id label issuer status authenticators { id } } }`);

  test.each([
    ['depth', /depth limit/i, `{ viewer ${'{ account '.repeat(11)} { id } ${'}'.repeat(11)} }`],
    ['nested lists', /nested too deeply|token limit/i, `{ client(clientId: ${'['.repeat(100_000)}) { id } }`],
    ['aliases', /aliases limit/i, `{ ${times(201, (n) => `a${n}: __typename`)} }`],
    ['tokens', /token limit/i, `{ ${times(5001, (n) => `a${n}`)} }`],
    ['repeats', /uses of one field/, `{ ${times(251, () => '__typename')} }`],
    ['fragment cycles', /within itself/, '{ ...a } fragment a on Query { ...a }'],
    ['cost', /cost limit/i, `{ ${pages('(first: 100)')} }`],
    ['cost, with the size in a variable', /cost limit/i, `query ($n: Int = 100) { ${pages('(last: $n)')} }`],
    ['cost, with the default size', /cost limit/i, `{ ${pages('')} }`],
    [
      'cost, offset by a negative size',
      /cost limit/i,
      `{ ${pages('(first: 100)')} clients(first: -999999) { totalCount } }`,
    ],
    ['cost, in doubling fragments', /cost limit/i, `{ ...f0 } ${doubling('Query', 'viewer { scopes }')}`],
    [
      'cost, in introspection',
      /cost limit/i,
      `{ __schema { ...f0 } } ${doubling('__Schema', 'description')}`,
    ],
    ['page size', /^first /, '{ clients(first: 1000000) { totalCount } }'],
  ])('%s', async (_title, message, query) => {
    const answer = await server.graphql(query);
    expect(errorCodeOf(answer)).toBe('BAD_USER_INPUT');
    expect(answer.errors[0].message).toMatch(message);
    expect(answer.errors[0].message).not.toMatch(/^Syntax Error/);
  });

  test('leave room for introspection and for 200 aliases', async () => {
    for (const query of [getIntrospectionQuery(), `{ ${times(200, (n) => `a${n}: __typename`)} }`]) {
      expect((await server.graphql(query, {}, null)).errors).toBeUndefined();
    }
  });
});
