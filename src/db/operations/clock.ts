import { sql } from 'kysely';
import type { Db, Tx } from '../tables.ts';
import type { ClockRecord } from './rows.ts';

export async function databaseTime(db: Db): Promise<Date> {
  return (await db.selectNoFrom(sql<Date>`clock_timestamp()`.as('time')).executeTakeFirstOrThrow()).time;
}

export function lockClockRecord(tx: Tx): Promise<ClockRecord> {
  const record = tx.selectFrom('tickgateClock').select(['seenAt', 'jumpSeconds', 'doubtedUntil']);
  return record.forUpdate().executeTakeFirstOrThrow();
}

export async function saveClockRecord(tx: Tx, record: ClockRecord): Promise<void> {
  await tx.updateTable('tickgateClock').set(record).execute();
}
