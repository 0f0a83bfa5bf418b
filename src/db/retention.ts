import { sql } from 'kysely';
import type { Db } from './tables.ts';

/**
 * Deletes up to `limit` events from the start of one log whose first event is older than `before`. Only
 * ever a prefix, so that `pruned_seq` says exactly what is gone. Returns whether it found such a log.
 */
export function pruneOneLog(db: Db, before: Date, limit: number): Promise<boolean> {
  return db.transaction().execute(async (tx) => {
    const { rows } = await sql<{ accountId: string; prunedSeq: number; upTo: number }>`
      select account_id, pruned_seq, least(last_seq, pruned_seq + ${limit}, (
        select min(seq) - 1 from access_events
        where account_id = counter.account_id and occurred_at >= ${before}
          and seq > pruned_seq and seq <= pruned_seq + ${limit}
      )) as up_to
      from event_counters as counter
      where (select occurred_at from access_events
        where account_id = counter.account_id and seq = pruned_seq + 1) < ${before}
      limit 1`.execute(tx);
    if (!rows[0]) return false;
    const { accountId, prunedSeq, upTo } = rows[0];
    await sql`
      delete from access_events where account_id = ${accountId} and seq > ${prunedSeq} and seq <= ${upTo}`.execute(
      tx,
    );
    // Last, as for every writer: validations wait on this row.
    await sql`
      update event_counters set pruned_seq = greatest(pruned_seq, ${upTo}) where account_id = ${accountId}`.execute(
      tx,
    );
    return true;
  });
}
