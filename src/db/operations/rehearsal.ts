import { sql } from 'kysely';
import { writeLater } from '../sql/round-trips.ts';
import type { Tx } from '../tables.ts';

const WRITES = [
  'update clients set failure_count = failure_count where false',
  'update authenticators set last_step = last_step where false',
  'update recovery_codes set used_at = used_at where false',
  'update event_counters set last_seq = last_seq where false',
  'insert into access_events select * from access_events where false',
  'update event_tallies set count = count where false',
];

/** Writes fail only once their page is full. Rows that overflow `work_mem` need a new file at once, and leave nothing. */
const SPILL = [
  'set local work_mem = 64',
  `select count(*) from unnest(array_fill(repeat('x', 1000), array[
    case when pg_size_bytes(current_setting('temp_file_limit')) between 0 and 1000000 then 0 else 200 end]))`,
];

/** Needs the same tables, rights and table locks as a validation, and room on the disk. It changes no row. */
export async function rehearseValidation(tx: Tx): Promise<void> {
  for (const write of [...WRITES, ...SPILL]) await writeLater(tx, sql.raw(write).compile(tx));
}
