import { type Migration, Migrator } from 'kysely';
import { OperatorError } from '../errors.ts';
import * as initial from './migrations/0001-initial.ts';
import type { Db } from './tables.ts';

/** Forward only. A released migration is never edited. */
export const MIGRATIONS: Record<string, Migration> = { '0001-initial': initial };

/** Safe when servers start together: Kysely migrates under an advisory lock. */
export async function migrate(db: Db): Promise<void> {
  const migrator = new Migrator({
    db: db.withoutPlugins(),
    provider: { getMigrations: async () => MIGRATIONS },
  });
  const { error } = await migrator.migrateToLatest();
  if (error instanceof Error && error.message.startsWith('corrupted migrations')) {
    throw new OperatorError('The database was written by a newer Tickgate. Upgrade this server.');
  }
  if (error) throw error;
}
