import { type RawBuilder, sql } from 'kysely';
import type { Tx } from '../tables.ts';
import type { History, Lineage } from './rows.ts';

const QUESTIONS: Record<keyof Lineage, RawBuilder<unknown>> = {
  systemId: sql`select system_identifier from pg_control_system()`,
  // The control file has the new timeline only after the next checkpoint.
  timeline: sql`select left(pg_walfile_name(pg_current_wal_lsn()), 8)`,
  databaseId: sql`select oid from pg_database where datname = current_database()`,
  tableId: sql`select 'tickgate_history'::regclass::oid`,
  postmasterStart: sql`select extract(epoch from pg_postmaster_start_time())`,
};

export const UNKNOWN_LINEAGE: Lineage = {
  systemId: null,
  timeline: null,
  databaseId: null,
  tableId: null,
  postmasterStart: null,
};

/** Null where a hosted PostgreSQL hides the answer. */
async function ask(tx: Tx, question: RawBuilder<unknown>): Promise<string | null> {
  await sql`do $$ begin
    perform set_config('tickgate.answer', (${question})::text, true);
  exception when insufficient_privilege or undefined_function or feature_not_supported
    or object_not_in_prerequisite_state or raise_exception then
    perform set_config('tickgate.answer', '', true);
  end $$`.execute(tx);
  const answer = sql<string | null>`nullif(current_setting('tickgate.answer'), '')`.as('answer');
  return (await tx.selectNoFrom(answer).executeTakeFirstOrThrow()).answer;
}

export async function readLineage(tx: Tx): Promise<Lineage> {
  const lineage = { ...UNKNOWN_LINEAGE };
  for (const part of Object.keys(QUESTIONS) as (keyof Lineage)[])
    lineage[part] = await ask(tx, QUESTIONS[part]);
  return lineage;
}

/** A dump makes its triggers after its rows and indexes, unless pg_restore loads it in parallel. */
export async function isBeingLoaded(tx: Tx): Promise<boolean> {
  const lacksTrigger = sql`select not exists (
    select from pg_trigger where tgrelid = to_regclass('event_counters') and tgname = 'refuse_older_writer')`;
  const hasLoader = sql`select exists (
    select from pg_stat_activity where datname = current_database() and application_name = 'pg_restore')`;
  return (await ask(tx, lacksTrigger)) === 'true' || (await ask(tx, hasLoader)) === 'true';
}

export function lockHistory(tx: Tx): Promise<History | undefined> {
  return tx.selectFrom('tickgateHistory').selectAll().forUpdate().executeTakeFirst();
}

export async function saveHistory(tx: Tx, changes: Partial<History>): Promise<void> {
  await tx.updateTable('tickgateHistory').set(changes).execute();
}

/** Its lock keeps the keys from being replaced until the transaction ends. Call it before any other lock. */
export async function findKeysId(tx: Tx): Promise<string | null> {
  return (await tx.selectFrom('tickgateHistory').select('keysId').executeTakeFirstOrThrow()).keysId;
}

/** Waits for the servers' open transactions, and holds up their next ones. Call it before any other lock. */
export async function holdUpServers(tx: Tx): Promise<void> {
  await sql`lock table tickgate_history`.execute(tx);
  // A check that waits for the lock has its snapshot already. After a truncation, that shows no row to pass by.
  const row = (await lockHistory(tx)) as History;
  await sql`truncate tickgate_history`.execute(tx);
  await tx.insertInto('tickgateHistory').values(row).execute();
}
