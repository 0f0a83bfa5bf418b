import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';

const server = useTestServer();

const ODD_IDS = ['100%', 'Bücher', 'a_b', 'a\\b', "o'neil", '😀'];
const IDS = [
  ...ODD_IDS,
  ...Array.from({ length: 104 }, (_, index) => `user-${String(index).padStart(3, '0')}`),
];
const LABELS = { 50: 'Ærø Ltd', 51: 'postmaster@example.com', 52: 'postmaster@example.org' };
const START = new Date('2030-01-01T00:00:00Z');
const minute = (count) => new Date(START.getTime() + count * 60_000);
const users = new Map();

beforeAll(async () => {
  for (const [index, clientId] of IDS.entries()) {
    server.clock.set(minute(index));
    users.set(clientId, await enrol(server, { clientId, label: LABELS[index] }));
  }
  await users.get('a_b').submit(users.get('a_b').code());
});

const PAGING = '$first: Int, $after: String, $last: Int, $before: String';
const PAGED = 'first: $first, after: $after, last: $last, before: $before';
const PAGE = 'nodes { clientId } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }';
const CLIENTS = `query (${PAGING}, $search: String, $status: ClientStatus) {
  clients(${PAGED}, search: $search, status: $status) { ${PAGE} totalCount } }`;
const LOG = `query (${PAGING}, $filter: AccessEventFilter) { accessLog(${PAGED}, filter: $filter) { ${PAGE} } }`;

const idsOf = ({ nodes }) => nodes.map((node) => node.clientId);

async function walk(query, variables, size, backward) {
  const ids = [];
  for (let cursor = null, more = true; more; ) {
    const page = await server.ask(query, {
      ...variables,
      ...(backward ? { last: size, before: cursor } : { first: size, after: cursor }),
    });
    const { hasNextPage, hasPreviousPage, startCursor, endCursor } = page.pageInfo;
    ids.splice(backward ? 0 : ids.length, 0, ...idsOf(page));
    [cursor, more] = backward ? [startCursor, hasPreviousPage] : [endCursor, hasNextPage];
  }
  return ids;
}

test('pages of any size, either way, give every entry once and in order', async () => {
  const inByteOrder = IDS.toSorted((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 9, max: 100 }), fc.boolean(), async (size, backward) => {
      expect(await walk(CLIENTS, {}, size, backward)).toEqual(inByteOrder);
      const filter = { types: ['CLIENT_REGISTERED'] };
      expect(await walk(LOG, { filter }, size, backward)).toEqual(IDS.toReversed());
    }),
    {
      seed: 6238,
      numRuns: 8,
      examples: [
        [55, false],
        [55, true],
      ],
    },
  );
});

test('a page is 50 entries unless told, and at most 100', async () => {
  expect(await server.ask(CLIENTS)).toMatchObject({ nodes: { length: 50 }, totalCount: 110 });
  await expect(server.ask(LOG, { first: 101 })).rejects.toMatchObject({
    code: 'BAD_USER_INPUT',
    field: 'first',
  });
});

test.each([
  [{ search: '%' }, ['100%']],
  [{ search: '_' }, ['a_b']],
  [{ search: '\\' }, ['a\\b']],
  [{ search: "O'N" }, ["o'neil"]],
  [{ search: ' BU\u0308CH ' }, ['Bücher']],
  [{ search: 'ærø' }, ['user-044']],
  [{ search: 'Master@example.org' }, ['user-046']],
  [{ status: 'ACTIVE' }, ['a_b']],
  [{ status: 'PENDING', search: 'a' }, ['a\\b', 'user-044', 'user-045', 'user-046']],
  [{ status: 'LOCKED' }, []],
])('clients %j', async (filter, expected) => {
  const page = await server.ask(CLIENTS, filter);
  expect([idsOf(page), page.totalCount]).toEqual([expected, expected.length]);
});

test.each([
  [{ clientId: 'a_b' }, ['a_b', 'a_b']],
  [{ types: ['CODE_ACCEPTED', 'CLIENT_REMOVED'] }, ['a_b']],
  [{ since: minute(59), until: minute(62) }, ['user-055', 'user-054', 'user-053']],
  [{ since: minute(500) }, []],
])('the log %j', async (filter, expected) => {
  expect(idsOf(await server.ask(LOG, { filter }))).toEqual(expected);
});

test.each([
  'clients(first: $size) { nodes { authenticators { id } } }',
  'accessLog(first: $size) { nodes { apiKey { name } client { authenticators { id } } } }',
])('a page of 100 costs as many statements as a page of 1: %s', async (selection) => {
  const read = (size) => server.ask(`query ($size: Int) { ${selection} }`, { size });
  expect((await read(100)).nodes).toHaveLength(100);
  const one = await statementsDuring(server, () => read(1));
  expect(one.length).toBeGreaterThan(2);
  expect(await statementsDuring(server, () => read(100))).toHaveLength(one.length);
});

describe('a clientId', () => {
  test('is exact, and can be registered once', async () => {
    await expect(enrol(server, { clientId: 'a_b' })).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
    expect(await server.ask('{ client(clientId: "A_B") { id } }')).toBeNull();
  });

  test('is free again once removed, and old events do not point at its new owner', async () => {
    const remove = 'mutation { removeClient(input: { clientId: "Bücher" }) { clientId } }';
    await server.ask(remove);
    await expect(server.ask(remove)).rejects.toMatchObject({ code: 'NOT_FOUND' });
    const { client } = await enrol(server, { clientId: 'Bücher' });
    const { nodes } = await server.ask(
      '{ accessLog(filter: { clientId: "Bücher" }) { nodes { client { id } } } }',
    );
    expect(nodes).toEqual([{ client: { id: client.id } }, { client: null }, { client: null }]);
  });
});
