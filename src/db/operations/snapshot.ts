import { sql } from 'kysely';
import type { Tx } from '../tables.ts';

/** Each after those that it refers to. The keyring is apart: a backup must show it first. */
export const SNAPSHOT_TABLES = [
  'accounts',
  'members',
  'invitations',
  'brandings',
  'api_keys',
  'key_authors',
  'clients',
  'authenticators',
  'passkeys',
  'passkey_prompts',
  'recovery_codes',
  'recovery_passes',
  'remembered_browsers',
  'imported_secrets',
  'former_client_ids',
  'erasures',
  'spent_steps',
  'removed_authenticators',
  'pending_secrets',
  'enrollment_receipts',
  'challenges',
  'throttles',
  'ended_sessions',
  'event_counters',
  'access_events',
  'event_tallies',
  'webhooks',
] as const;

/** With those that a backup's chunks leave out. */
export const ALL_TABLES = [...SNAPSHOT_TABLES, 'keyring', 'dry_run_rows'] as const;

/** With those that describe the database itself, and hold none of its data. */
export const OWN_TABLES = [...ALL_TABLES, 'tickgate_history', 'tickgate_clock'] as const;

export type SnapshotTable = (typeof SNAPSHOT_TABLES)[number];

/** A row with a logo is as large as hundreds of others. */
const chunkRows = (table: SnapshotTable): number => (table === 'brandings' ? 10 : 1000);

/** A table's rows as JSON arrays. PostgreSQL writes the JSON, so no value passes through a JavaScript type. */
export async function* readChunks(tx: Tx, table: SnapshotTable): AsyncGenerator<string> {
  await sql`declare snapshot no scroll cursor for select row_to_json(t)::text as json from ${sql.table(table)} as t`.execute(
    tx,
  );
  for (;;) {
    const { rows } = await sql<{ json: string }>`fetch ${sql.lit(chunkRows(table))} from snapshot`.execute(
      tx,
    );
    if (rows.length === 0) break;
    yield `[${rows.map((row) => row.json).join(',')}]`;
  }
  await sql`close snapshot`.execute(tx);
}

/** An old backup is loaded under the triggers of its time, which would make members that it already has. */
async function takeOverMembers(tx: Tx): Promise<void> {
  await sql`select set_config('tickgate.writes_members', 'on', true)`.execute(tx);
}

export async function insertChunk(tx: Tx, table: SnapshotTable, json: string): Promise<void> {
  if (table === 'accounts') await takeOverMembers(tx);
  const name = sql.table(table);
  await sql`insert into ${name} select * from json_populate_recordset(null::${name}, ${json}::text::json)`.execute(
    tx,
  );
}

/** All that a database without accounts can hold. */
export async function clearForRestore(tx: Tx): Promise<void> {
  await tx.deleteFrom('keyring').execute();
  await tx.deleteFrom('throttles').execute();
}

export async function refreshStatistics(tx: Tx): Promise<void> {
  await sql`analyze ${sql.join(SNAPSHOT_TABLES.map((table) => sql.table(table)))}`.execute(tx);
}
