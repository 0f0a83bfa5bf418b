import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { startHousekeeping, tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { callerWith, logEvents } from '../../support/log.ts';
import { startTestServer, useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';
import { until } from '../../support/subscriptions.ts';

const server = useTestServer();
const DAY = 86_400;
const run = async (statement) => (await statement.execute(server.core().db)).rows;
const withRetention = (changes = {}) => ({ ...server.core(), logRetentionDays: 1, ...changes });
const firstAccount = async () => (await callerWith(server, server.apiKey)).account.id;
const kept = async (id) =>
  (await run(sql`select count(*) from access_events where account_id = ${id}`))[0].count;

/** Events from now on, a millisecond apart. */
function fillLog(id, count) {
  return run(sql`
    with counter as (
      update event_counters set last_seq = last_seq + ${count} where account_id = ${id} returning *
    )
    insert into access_events (account_id, seq, occurred_at, type)
    select account_id, last_seq - ${count} + n, ${server.clock.now()}::timestamptz + n * interval '1 ms', 'CODE_ACCEPTED'
    from counter, generate_series(1, ${count}::integer) as n`);
}

test('a round ends although more events grow old during every batch', async () => {
  const id = await firstAccount();
  await fillLog(id, 3000);
  server.clock.advance(DAY + 0.1);
  const now = () => {
    server.clock.advance(0.01);
    return server.clock.now();
  };
  const statements = await statementsDuring(server, () => tidyUp(withRetention({ now })));
  expect(statements.filter((text) => text.includes('delete from access_events'))).toHaveLength(1);
  expect(await kept(id)).toBeGreaterThan(2500);
});

test("a backlog has a bounded turn, in which other accounts get theirs, and doesn't wait for the next minute", async () => {
  const [id, other] = [await firstAccount(), await server.createTenant()];
  await fillLog(id, 25_000);
  server.clock.advance(2 * DAY);
  await tidyUp(withRetention());
  expect(await kept(id)).toBeGreaterThan(0);
  expect(await kept(other.id)).toBe(0);

  await fillLog(id, 15_000);
  server.clock.advance(2 * DAY);
  onTestFinished(startHousekeeping(withRetention()));
  await until(async () => (await kept(id)) === 0);
});

test('a server begins a round by itself', async () => {
  const own = await startTestServer({ housekeeping: true });
  onTestFinished(own.close);
  const countEvents = async () => (await own.ask('{ accessLog { nodes { type } } }')).nodes.length;
  await logEvents(own, own.apiKey, 3);
  own.clock.advance(2 * DAY);
  expect(await countEvents()).toBeGreaterThan(0);
  await own.restart({ logRetentionDays: 1 });
  await until(async () => (await countEvents()) === 0);
});

test('a chore that fails is named in the log, and stops no other', async () => {
  await logEvents(server, server.apiKey, 3);
  server.clock.advance(2 * DAY);
  await run(sql`alter table dry_run_rows rename to away`);
  onTestFinished(() => run(sql`alter table away rename to dry_run_rows`));
  await tidyUp(withRetention());
  expect(server.logLines.flatMap((line) => JSON.parse(line).chore ?? [])).toContain('dryRuns');
  expect(await kept(await firstAccount())).toBe(0);
});

test('1,100 accounts are walked once, however many have something to delete', async () => {
  await run(sql`
    with made as (
      insert into accounts select (jsonb_populate_record(one, jsonb_build_object(
        'id', gen_random_uuid(), 'folded_email', n::text))).*
      from (select accounts as one from accounts limit 1) as model, generate_series(1, 1100) as n returning id
    )
    insert into event_counters (account_id) select id from made`);
  const ids = await run(sql`select account_id from event_counters order by 1`);
  for (let index = 0; index < ids.length; index += 100) await fillLog(ids[index].accountId, 2);
  server.clock.advance(2 * DAY);
  const statements = await statementsDuring(server, () => tidyUp(withRetention()));
  expect(statements.filter((text) => text.includes('seq >= pruned_seq + 1'))).toHaveLength(3);
  expect(await run(sql`select seq from access_events`)).toEqual([]);
});
