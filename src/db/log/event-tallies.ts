import { sql } from 'kysely';
import type { Outcome } from '../../rules/state.ts';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db } from '../tables.ts';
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

export function sumCodeTallies(
  db: Db,
  accountId: string,
  span: EventTally['span'],
  since: Date,
): Promise<CodeTally[]> {
  return db
    .selectFrom('eventTallies')
    .select(['startsAt', 'outcome', 'count'])
    .where('accountId', '=', accountId)
    .where('span', '=', span)
    .where('startsAt', '>=', since)
    .where('type', 'in', ['CODE_ACCEPTED', 'CODE_REJECTED'])
    .$narrowType<{ outcome: Outcome }>()
    .execute();
}
