import { type RawBuilder, sql } from 'kysely';
import type { Outcome } from '../../rules/state.ts';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db } from '../tables.ts';
import type { EventType } from './event-types.ts';
import type { EventTally } from './rows.ts';

/** An hour's sum stays for as long as any of its events does: time filters rely on it. */
export async function deleteOldTallies(
  db: Db,
  accountIds: string[],
  span: EventTally['span'],
  before: Date,
  limit: number,
): Promise<number> {
  const { numAffectedRows } = await sql`
    delete from event_tallies where ctid = any(array(
      select old.ctid from event_counters, lateral (
        select ctid from event_tallies
        where account_id = event_counters.account_id and span = ${span} and starts_at < ${before}
          and (span = 'minute' or last_seq <= event_counters.pruned_seq)
        limit ${limit} for update skip locked
      ) as old where ${isAnyOf('event_counters.account_id', accountIds)} limit ${limit}
    ))`.execute(db);
  return Number(numAffectedRows);
}

export type CodeTally = Pick<EventTally, 'startsAt' | 'count'> & { outcome: Outcome };

/** Of clients' codes alone. */
export function sumCodeTallies(
  db: Db,
  accountId: string,
  span: EventTally['span'],
  since: Date,
): Promise<CodeTally[]> {
  return db
    .selectFrom('eventTallies')
    .select(['startsAt', 'outcome', sql<number>`(count - count_without_client)::bigint`.as('count')])
    .whereRef('count', '>', 'countWithoutClient')
    .where('accountId', '=', accountId)
    .where('span', '=', span)
    .where('startsAt', '>=', since)
    .where('type', 'in', ['CODE_ACCEPTED', 'CODE_REJECTED'])
    .$narrowType<{ outcome: Outcome }>()
    .execute();
}

export interface TalliedEvents {
  accountId: string;
  type: EventType;
}

const hoursOf = ({ accountId, type }: TalliedEvents): RawBuilder<unknown> =>
  sql`event_tallies as tally where account_id = ${accountId} and span = 'hour' and type = ${type}`;

/** How many have a number past `seq`. Only the hours that lie on both sides of it are walked. */
export async function countTalliedAfter(db: Db, events: TalliedEvents, seq: number): Promise<number> {
  const { rows } = await sql<{ total: number }>`
    select coalesce(sum(case when first_seq > ${seq} then count else (
      select count(*) from access_events
      where account_id = ${events.accountId} and type = ${events.type} and seq > ${seq} and seq <= tally.last_seq
        and coalesce(outcome, '') = tally.outcome and date_trunc('hour', occurred_at, 'UTC') = tally.starts_at
    ) end), 0)::bigint as total
    from ${hoursOf(events)} and last_seq > ${seq}`.execute(db);
  return (rows[0] as { total: number }).total;
}

/** The end of an hour, as far back as possible while the tallies that end later count at most `offset` events. */
export async function findSeqNearOffset(db: Db, events: TalliedEvents, offset: number): Promise<number> {
  const { rows } = await sql<{ seq: number }>`
    select min(last_seq) as seq from (
      select last_seq, sum(count) over (order by last_seq desc) - count as later from ${hoursOf(events)}
    ) as hours where later <= ${offset}`.execute(db);
  return (rows[0] as { seq: number }).seq;
}
