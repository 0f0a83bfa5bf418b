import { type RawBuilder, sql } from 'kysely';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db } from '../tables.ts';

export interface RetentionTimes {
  before: Date;
  /** An event dated later was written under a wrong clock. It is as old as the next one with a believable time. */
  horizon: Date;
}

function isOld(seq: RawBuilder<unknown>, { before, horizon }: RetentionTimes): RawBuilder<boolean> {
  return sql<boolean>`(
    select occurred_at from access_events
    where account_id = counter.account_id and seq >= ${seq} and occurred_at <= ${horizon} order by seq limit 1
  ) < ${before}`;
}

/** Those of the accounts whose first event is old. */
export async function findLogsToPrune(
  db: Db,
  accountIds: string[],
  times: RetentionTimes,
): Promise<string[]> {
  const { rows } = await sql<{ accountId: string }>`
    select account_id from event_counters as counter
    where ${isAnyOf('account_id', accountIds)} and ${isOld(sql`pruned_seq + 1`, times)}`.execute(db);
  return rows.map((row) => row.accountId);
}

/**
 * Deletes up to `limit` old events from the start of a log, and returns how many. Only ever a prefix, so that
 * `pruned_seq` says exactly what is gone.
 */
export function pruneLog(db: Db, accountId: string, times: RetentionTimes, limit: number): Promise<number> {
  const inBatch = sql`access_events
    where account_id = counter.account_id and seq > pruned_seq and seq <= pruned_seq + ${limit}`;
  return db.transaction().execute(async (tx) => {
    const { rows } = await sql<{ prunedSeq: number; upTo: number }>`
      select pruned_seq, case when ${isOld(sql`cut`, times)} then cut else (
        select coalesce(max(seq), counter.pruned_seq) from ${inBatch} and seq <= cut and occurred_at < ${times.before}
      ) end as up_to
      from event_counters as counter, least(last_seq, pruned_seq + ${limit}, (
        select min(seq) - 1 from ${inBatch} and occurred_at between ${times.before} and ${times.horizon}
      )) as cut
      where account_id = ${accountId}`.execute(tx);
    if (!rows[0] || rows[0].upTo === rows[0].prunedSeq) return 0;
    const { prunedSeq, upTo } = rows[0];
    await sql`
      delete from access_events where account_id = ${accountId} and seq > ${prunedSeq} and seq <= ${upTo}`.execute(
      tx,
    );
    // Last, as for every writer: validations wait on this row.
    await sql`
      update event_counters set pruned_seq = greatest(pruned_seq, ${upTo}) where account_id = ${accountId}`.execute(
      tx,
    );
    return upTo - prunedSeq;
  });
}
