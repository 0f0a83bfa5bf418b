import fc from 'fast-check';
import { sql } from 'kysely';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { listEvents } from '../../../src/db/log/access-events.ts';
import { logBoundsOf } from '../../../src/services/log/places.ts';
import { subscribeToEvents } from '../../../src/services/log/subscribe.ts';
import { enrol } from '../../support/codes.ts';
import { callerWith, logEvents } from '../../support/log.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';
import { overSse, overWebSocket, socketClient, until } from '../../support/subscriptions.ts';

const server = useTestServer();
const subscribers = (count) => until(() => server.core().events.size === count);
const tenants = [];
const tenant = async (index) => (tenants[index] ??= await server.createTenant());
beforeEach(() => subscribers(0));

test('subscribers with different filters share the reading of a new event', async () => {
  const client = socketClient(server.url, server.apiKey);
  const all = Array.from({ length: 300 }, (_, index) =>
    overWebSocket(server.url, '', { filter: { clientId: `${index}` } }, client),
  );
  await subscribers(300);
  const statements = await statementsDuring(server, async () => {
    await logEvents(server, server.apiKey, 1, { clientId: '299' });
    await until(() => all[299].events.length === 1);
  });
  expect(statements.filter((text) => text.includes('from "access_events"')).length).toBeLessThan(10);
  expect(all.flatMap(({ events }) => events)).toHaveLength(1);
});

test("an account's page is read before another's backlog", async () => {
  const [flooder, other] = [await tenant(0), await tenant(1)];
  await logEvents(server, flooder.apiKey, 150);
  const core = server.core();
  const [long, short] = [await logBoundsOf(core, flooder.id), await logBoundsOf(core, other.id)];
  const order = [];
  const read = (bounds, filter) =>
    core.events.readStretch({ bounds, filter, after: 0 }).then(() => order.push(bounds.accountId));
  const flood = Array.from({ length: 300 }, (_, index) => read(long, { clientId: `${index}` }));
  await Promise.all([...flood, read(short, {})]);
  expect(order.indexOf(other.id)).toBe(0);
});

test('a shared page is filtered exactly as the database filters', async () => {
  const { id, apiKey } = await tenant(1);
  const start = server.clock.now().getTime();
  for (let second = 0; second < 3; second++) {
    await logEvents(server, apiKey, 2);
    await enrol(server, { clientId: `${second}` }, apiKey);
    server.clock.advance(1);
  }
  const core = server.core();
  const bounds = await logBoundsOf(core, id);
  const time = fc.integer({ min: -1, max: 3 }).map((second) => new Date(start + second * 1000));
  const types = fc.subarray(['CODE_REJECTED', 'CLIENT_REGISTERED', 'CLIENT_LOCKED'], { minLength: 1 });
  const filters = { types, clientId: fc.constantFrom('0', '2', 'nobody'), since: time, until: time };
  await fc.assert(
    fc.asyncProperty(fc.record(filters, { requiredKeys: [] }), async (filter) => {
      const { events } = await core.events.readStretch({ bounds, filter, after: 0 });
      expect(events).toMatchObject(await listEvents(core.db, id, filter, { order: 'asc', limit: 100 }));
    }),
    { seed: 11, numRuns: 60 },
  );
});

test('with 5,400 different credentials, each is checked and events are delivered', async () => {
  const streams = [];
  onTestFinished(() => Promise.all(streams.map((stream) => stream.return())));
  const exchange = 'mutation ($apiKey: String!) { exchangeApiKey(input: { apiKey: $apiKey }) { token } }';
  const inSeconds = (seconds) => new Date(server.clock.now().getTime() + seconds * 1000);
  for (const { apiKey } of [server, await tenant(0), await tenant(1)]) {
    const caller = await callerWith(server, (await server.ask(exchange, { apiKey })).token);
    const subscribe = (_, index) => {
      const credential = { ...caller.credential, expiresAt: inSeconds(600 + index) };
      return subscribeToEvents(server.core(), { ...caller, credential }, {});
    };
    streams.push(...(await Promise.all(Array.from({ length: 1800 }, subscribe))));
  }
  const { key, id } = await server.createKey(['LOG']);
  const last = overSse(server.url, key);
  await subscribers(5401);
  await server.ask('mutation ($id: ID!) { revokeApiKey(input: { id: $id }) { id } }', { id });
  await until(() => last.ended);
  expect(last.errors[0].message).toContain('revoked');
  await logEvents(server, tenants[1].apiKey, 1);
  expect((await streams.at(-1).next()).value).toMatchObject({ type: 'CODE_REJECTED' });
  expect(server.logLines.filter((line) => line.includes('Delivering events'))).toEqual([]);
});

test.each([
  ['news', 'event_counters'],
  ['credentials', 'api_keys'],
])('a failure to read %s is logged, and ends the subscription if it lasts', async (step, table) => {
  const rename = (from, to) =>
    sql`alter table ${sql.table(from)} rename to ${sql.table(to)}`.execute(server.core().db);
  const seen = overSse(server.url, server.apiKey);
  await subscribers(1);
  await rename(table, 'away');
  onTestFinished(() => rename('away', table));
  await until(() => server.logLines.some((line) => JSON.parse(line).step === step));
  expect(seen.ended).toBe(false);
  server.clock.advance(30);
  await until(() => seen.ended);
  expect(seen.errors).toMatchObject([{ extensions: { code: 'UNAVAILABLE' } }]);
});
