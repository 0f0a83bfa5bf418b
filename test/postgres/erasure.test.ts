import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { blankEvents, walkEventsUnder, walkExports } from '../../src/db/log/event-blanking.ts';
import { EVENTS_PER_STEP } from '../../src/services/erasure/steps.ts';
import { subscribeToEvents } from '../../src/services/log/subscribe.ts';
import { tidyUp } from '../../src/services/operations/housekeeping.ts';
import { enrol } from '../support/codes.ts';
import { erasingTenant, finishByHousekeeping, repeatLatestEvent, rowsWith } from '../support/erasing.ts';
import { countWaiting, holdRows, WAITING } from '../support/locks.ts';
import { callerWith } from '../support/log.ts';
import { startTestServer, useTestServer } from '../support/server.ts';
import { runSql } from '../support/sql.ts';
import { until } from '../support/subscriptions.ts';

const server = useTestServer();
const url = () => server.database.settings.databaseUrl;

const untilWaiting = (count: number) => until(async () => (await countWaiting(server)) >= count);

/** An erasure that is stuck at its oldest event, in its second step, or with `desc` in its first. */
async function stuckErasure(clientId: string, order = 'asc') {
  const tenant = await erasingTenant(server);
  await enrol(server, { clientId }, tenant.apiKey);
  await repeatLatestEvent(server, tenant.id, EVENTS_PER_STEP + 10);
  const release = await holdRows(
    server,
    `select from access_events where client_id = '${clientId}' order by seq ${order} limit 1`,
  );
  const erasing = tenant.sdk.eraseClient({ clientId });
  await untilWaiting(1);
  return { ...tenant, release, erasing };
}

test('validations go on while a step is under way, and an attempt that raced with it is blanked too', async () => {
  const { sdk, apiKey, release, erasing } = await stuckErasure('racer');
  const other = await enrol(server, {}, apiKey);
  expect(await other.outcome(other.code())).toBe('VALID');
  const late = await sdk.validateCode({ clientId: 'racer', code: '123456', userAgent: 'Late browser' });
  expect(late.outcome).toBe('UNKNOWN_CLIENT');
  await release();

  expect(await erasing).toMatchObject({ erasedEvents: EVENTS_PER_STEP + 12, done: true });
  expect(await rowsWith(server, ['racer', 'Late browser'])).toEqual([]);
});

test('a call that loses its connection says that more is left, which housekeeping finishes', async () => {
  const { release, erasing } = await stuckErasure('cut off');
  await runSql(url(), `select pg_terminate_backend(pid) from ${WAITING}`);
  expect(await erasing).toMatchObject({ erasedEvents: EVENTS_PER_STEP, done: false });
  await release();

  await finishByHousekeeping(server);
  expect(await rowsWith(server, ['cut off'])).toEqual([]);
  expect(server.logLines.join('')).not.toContain('cut off');
});

test('housekeeping leaves an erasure to the call that is at work on it, whose count is then whole', async () => {
  const { release, erasing } = await stuckErasure('attended', 'desc');
  let tidied = false;
  const tidying = tidyUp(server.core()).then(() => (tidied = true));
  await until(async () => tidied || (await countWaiting(server)) === 2);
  await release();

  expect(await erasing).toMatchObject({ erasedEvents: EVENTS_PER_STEP + 11, done: true });
  await tidying;
});

test('housekeeping takes over from a call that has not come back for half a minute', async () => {
  const { release, erasing } = await stuckErasure('abandoned', 'desc');
  server.clock.advance(30);
  const tidying = tidyUp(server.core());
  await untilWaiting(2);
  await release();

  await Promise.all([erasing, tidying]);
  expect(await rowsWith(server, ['abandoned'])).toEqual([]);
});

test('calls at the same time blank each event once, and log one erasure', async () => {
  const { sdk, events, release, erasing } = await stuckErasure('twice');
  const again = sdk.eraseClient({ clientId: 'twice' });
  await untilWaiting(2);
  await release();

  const [first, second] = await Promise.all([erasing, again]);
  expect([first.done, second.done, first.erasedEvents + second.erasedEvents]).toEqual([
    true,
    true,
    EVENTS_PER_STEP + 11,
  ]);
  expect((await events()).filter(({ type }) => type === 'CLIENT_ERASED')).toHaveLength(1);
});

test('an export that has read a client does not name it after its erasure', async () => {
  const { id, sdk, apiKey } = await erasingTenant(server);
  await enrol(server, { clientId: 'exported' }, apiKey);
  const release = await holdRows(server, `select from event_counters where account_id = '${id}'`);
  const erasing = sdk.eraseClient({ clientId: 'exported' });
  await untilWaiting(1);
  const exporting = sdk.exportClients();
  await untilWaiting(2);
  await release();

  await Promise.all([erasing, exporting]);
  expect(await rowsWith(server, ['"exported', 'from exported'])).toEqual([]);
});

test('a slow subscriber of another server reads its page anew', async () => {
  const second = await startTestServer({ database: server.database, clock: server.clock });
  onTestFinished(second.close);
  const { sdk, apiKey } = await erasingTenant(server);
  const after = await sdk.accessLogCursor();
  const user = await enrol(server, {}, apiKey);
  await user.submit(user.code());
  const stream = await subscribeToEvents(second.core(), await callerWith(second, apiKey), { after });
  expect((await stream.next()).value.clientId).toBe(user.clientId);

  await sdk.eraseClient({ clientId: user.clientId });
  server.clock.advance(2);

  expect((await stream.next()).value).toMatchObject({ type: 'CODE_ACCEPTED', clientId: null });
  await stream.return();
});

test.each(['missing', 'fresh'])(
  'a step reads only its own events when statistics are %s',
  async (statistics) => {
    const { id, apiKey } = await erasingTenant(server);
    await runSql(url(), 'alter table access_events set (autovacuum_enabled = off)');
    await enrol(server, { clientId: 'crowd' }, apiKey);
    await repeatLatestEvent(server, id, 20 * EVENTS_PER_STEP);
    if (statistics === 'fresh') await runSql(url(), 'analyze access_events');

    const { db } = server.core();
    const read = await db.transaction().execute(async (tx) => {
      const readSoFar = async () => {
        const { rows } = await sql`
        select sum(pg_stat_get_xact_tuples_returned(oid))::integer as count from pg_class
        where relname like 'access_events%'`.execute(tx);
        return rows[0].count;
      };
      const before = await readSoFar();
      const walk = {
        accountId: id,
        above: 0,
        below: 10 * EVENTS_PER_STEP,
        order: 'desc',
        limit: EVENTS_PER_STEP,
      };
      const seqs = (await walkEventsUnder(tx, 'crowd', walk)).map(({ seq }) => seq);
      expect(await blankEvents(tx, id, seqs)).toBe(EVENTS_PER_STEP);
      await walkExports(tx, walk);
      return (await readSoFar()) - before;
    });
    expect(read).toBeGreaterThanOrEqual(EVENTS_PER_STEP);
    expect(read).toBeLessThan(3 * EVENTS_PER_STEP);
  },
);
