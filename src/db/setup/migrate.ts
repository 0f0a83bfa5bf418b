import { type Migration, Migrator, sql } from 'kysely';
import { hasCode, OperatorError } from '../../errors.ts';
import * as initial from '../migrations/0001-initial.ts';
import * as spentSteps from '../migrations/0002-spent-steps.ts';
import * as logRestores from '../migrations/0003-log-restores.ts';
import * as enrollment from '../migrations/0004-enrollment.ts';
import * as rememberedBrowsers from '../migrations/0005-remembered-browsers.ts';
import * as renaming from '../migrations/0006-renaming.ts';
import * as challenges from '../migrations/0007-challenges.ts';
import * as branding from '../migrations/0008-branding.ts';
import * as members from '../migrations/0009-members.ts';
import * as webhooks from '../migrations/0010-webhooks.ts';
import * as importedRecoveryCodes from '../migrations/0011-imported-recovery-codes.ts';
import * as erasure from '../migrations/0012-erasure.ts';
import * as oneVersionWrites from '../migrations/0013-one-version-writes.ts';
import * as historyAndClock from '../migrations/0014-history-and-clock.ts';
import * as whatRestsOnWhat from '../migrations/0015-what-rests-on-what.ts';
import * as oneVersionOnly from '../migrations/0016-one-version-only.ts';
import * as screens from '../migrations/0017-screens.ts';
import * as helpDesk from '../migrations/0018-help-desk.ts';
import * as passkeys from '../migrations/0019-passkeys.ts';
import * as eventParts from '../migrations/0020-event-parts.ts';
import * as makersKeys from '../migrations/0021-makers-keys.ts';
import { OWN_TABLES } from '../operations/snapshot.ts';
import type { Db, Tx } from '../tables.ts';
import { closeTablesToPublic } from './privileges.ts';
import { enterSchema, type Location, locate, SCHEMA_SETTING, type SchemaWishes } from './schema.ts';
import { ensureSearchIndex } from './search-index.ts';

/**
 * Forward only. A released migration is never edited. A restore drops the tables and applies them again,
 * so whatever else they make needs `or replace`.
 */
export const MIGRATIONS: Record<string, Migration> = {
  '0001-initial': initial,
  '0002-spent-steps': spentSteps,
  '0003-log-restores': logRestores,
  '0004-enrollment': enrollment,
  '0005-remembered-browsers': rememberedBrowsers,
  '0006-renaming': renaming,
  '0007-challenges': challenges,
  '0008-branding': branding,
  '0009-members': members,
  '0010-webhooks': webhooks,
  '0011-imported-recovery-codes': importedRecoveryCodes,
  '0012-erasure': erasure,
  '0013-one-version-writes': oneVersionWrites,
  '0014-history-and-clock': historyAndClock,
  '0015-what-rests-on-what': whatRestsOnWhat,
  '0016-one-version-only': oneVersionOnly,
  '0017-screens': screens,
  '0018-help-desk': helpDesk,
  '0019-passkeys': passkeys,
  '0020-event-parts': eventParts,
  '0021-makers-keys': makersKeys,
};

export const LAST_MIGRATION = Object.keys(MIGRATIONS).toSorted().at(-1) as string;

const MIGRATION_LOCK = 0x67617465; // "gate"
const MAX_TRIES = 5;

const NAME_TAKEN = ['42P07', '42710'];
const NOT_ALLOWED = '42501';
const DEADLOCK = '40P01';

const NO_SEARCH_INDEX =
  'Searching clients scans the table, since pg_trgm is not available. Run "create extension pg_trgm" as a superuser, and restart.';

const STILL_OPEN =
  "PUBLIC, anon or authenticated has rights on Tickgate's tables that this role cannot revoke. Revoke them as the role that granted them.";

export interface Installation {
  schema: string;
  warnings: string[];
}

/** Applies the missing migrations, or only those up to `last`. */
async function applyMigrations(tx: Tx, { schema, history }: Location, last?: string): Promise<void> {
  const migrator = new Migrator({
    db: tx.withoutPlugins(),
    provider: { getMigrations: async () => MIGRATIONS },
    migrationTableSchema: schema,
    migrationTableName: history,
    migrationLockTableName: `${history}_lock`,
    disableTransactions: true,
    // Otherwise it goes by the clocks of the servers that applied them.
    allowUnorderedMigrations: true,
  });
  const { error } = await (last === undefined ? migrator.migrateToLatest() : migrator.migrateTo(last));
  if (error instanceof Error && error.message.startsWith('corrupted migrations')) {
    throw new OperatorError('The database was written by a newer Tickgate. Upgrade this server.');
  }
  if (error) throw error;
}

/** One transaction under one lock, so servers may start together, also through PgBouncer. */
export function withMigrationLock<Result>(db: Db, work: (tx: Tx) => Promise<Result>): Promise<Result> {
  // Begun by hand, because the migrator does not accept a transaction object.
  return db.connection().execute(async (connection) => {
    await sql`begin isolation level read committed`.execute(connection);
    try {
      await sql`select pg_advisory_xact_lock(${sql.lit(MIGRATION_LOCK)})`.execute(connection);
      const result = await work(connection as Tx);
      await sql`commit`.execute(connection);
      return result;
    } catch (error) {
      await sql`rollback`.execute(connection);
      throw error;
    }
  });
}

/** Makes the empty tables anew as they were after `last`, lets `fill` load them, and migrates on. */
export async function fillAtMigration(tx: Tx, last: string, fill: () => Promise<void>): Promise<void> {
  if (last === LAST_MIGRATION) return fill();
  const { rows } = await sql<{ named: string }>`select current_schema()::text as named`.execute(tx);
  const location = await locate(tx, { ...rows[0] });
  await sql`drop table ${sql.join(OWN_TABLES.map((table) => sql.table(table)))}`.execute(tx);
  await sql`delete from ${sql.table(location.history)}`.execute(tx);
  await applyMigrations(tx, location, last);
  await fill();
  await applyMigrations(tx, location);
  await ensureSearchIndex(tx);
  await closeTablesToPublic(tx, location.history);
}

function explain(error: unknown, { schema, isNew }: Location): unknown {
  const { code = '', message } = error as NodeJS.ErrnoException;
  if (!isNew || ![...NAME_TAKEN, NOT_ALLOWED].includes(code)) return error;
  const remedy =
    code === NOT_ALLOWED
      ? 'Grant the right, or name a schema that the role owns'
      : 'Give Tickgate a schema of its own';
  return new OperatorError(
    `Cannot make Tickgate's tables in the schema "${schema}": ${message}. ${remedy} with ${SCHEMA_SETTING}.`,
  );
}

async function install(tx: Tx, wishes: SchemaWishes): Promise<Installation> {
  const location = await locate(tx, wishes);
  const { schema, warnings } = location;
  try {
    await enterSchema(tx, schema);
    await applyMigrations(tx, location);
  } catch (error) {
    throw explain(error, location);
  }
  if (!(await closeTablesToPublic(tx, location.history))) throw new OperatorError(STILL_OPEN);
  return { schema, warnings: (await ensureSearchIndex(tx)) ? warnings : [...warnings, NO_SEARCH_INDEX] };
}

export async function migrate(db: Db, wishes: SchemaWishes = {}): Promise<Installation> {
  for (let tries = 1; ; tries++) {
    try {
      return await withMigrationLock(db, (tx) => install(tx, wishes));
    } catch (error) {
      // Older servers work until the commit, and take their locks in another order.
      const isDeadlock = hasCode(error, 'UNAVAILABLE') && Object(error.cause).code === DEADLOCK;
      if (!isDeadlock || tries === MAX_TRIES) throw error;
    }
  }
}
