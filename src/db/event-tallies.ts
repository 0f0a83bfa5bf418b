import { sql } from 'kysely';
import type { Db } from './tables.ts';

export async function deleteMinuteTallies(db: Db, before: Date, limit: number): Promise<number> {
  const { numAffectedRows } = await sql`
    delete from event_tallies where ctid = any(array(
      select old.ctid from event_counters, lateral (
        select ctid from event_tallies
        where account_id = event_counters.account_id and span = 'minute' and starts_at < ${before}
        limit ${limit} for update skip locked
      ) as old limit ${limit}
    ))`.execute(db);
  return Number(numAffectedRows);
}
