import { type Migration, Migrator, sql } from 'kysely';
import { OperatorError } from '../errors.ts';
import * as initial from './migrations/0001-initial.ts';
import type { Db } from './tables.ts';

/** Forward only. A released migration is never edited. */
export const MIGRATIONS: Record<string, Migration> = { '0001-initial': initial };

const MIGRATION_LOCK = 0x67617465; // "gate"

async function applyMissing(db: Db): Promise<void> {
  const migrator = new Migrator({
    db: db.withoutPlugins(),
    provider: { getMigrations: async () => MIGRATIONS },
    disableTransactions: true,
  });
  const { error } = await migrator.migrateToLatest();
  if (error instanceof Error && error.message.startsWith('corrupted migrations')) {
    throw new OperatorError('The database was written by a newer Tickgate. Upgrade this server.');
  }
  if (error) throw error;
}

/** One transaction under one lock, so servers may start together, also through PgBouncer. */
export function migrate(db: Db): Promise<void> {
  // Begun by hand, because the migrator does not accept a transaction object.
  return db.connection().execute(async (connection) => {
    await sql`begin isolation level read committed`.execute(connection);
    try {
      await sql`select pg_advisory_xact_lock(${sql.lit(MIGRATION_LOCK)})`.execute(connection);
      await applyMissing(connection);
      await sql`commit`.execute(connection);
    } catch (error) {
      await sql`rollback`.execute(connection);
      throw error;
    }
  });
}
