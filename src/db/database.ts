import { sql } from 'kysely';
import type { Db, Tx } from './tables.ts';

/** An open, migrated database: PostgreSQL or PGlite. */
export interface Database {
  db: Db;
  close(): Promise<void>;
}

export async function ping(db: Db): Promise<void> {
  await sql`select 1`.execute(db);
}

const SETUP_LOCK = 0x7469636b; // "tick"

/** Lets one server at a time do what must happen once per database. */
export async function lockSetup(tx: Tx): Promise<void> {
  await sql`select pg_advisory_xact_lock(${sql.lit(SETUP_LOCK)})`.execute(tx);
}
