import { randomBytes } from 'node:crypto';
import { cpSync, existsSync, rmSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inject, vi } from 'vitest';
import { createPostgresDatabase } from './postgres-database.ts';

export type DatabaseKind = 'postgres' | 'pglite';

export interface TestDatabase {
  kind: DatabaseKind;
  /** As `tickgate serve` takes them, by the camel-cased names of its flags. */
  settings: { masterKey: string; databaseUrl?: string; dataDir?: string };
  /** The same, as environment variables. */
  env: Record<string, string>;
  drop(): Promise<void>;
}

/** The tests begin while it is being made. */
async function pgliteTemplate() {
  const folder = inject('pgliteTemplate');
  await vi.waitUntil(() => existsSync(folder), { timeout: 120_000 });
  return folder;
}

/**
 * An empty database of the kind that this test project runs on. A `migrated` one is copied from a template. That is
 * the default for a data folder, which takes many seconds to make.
 */
export async function createTestDatabase(
  kind: DatabaseKind = inject('database'),
  { migrated = kind === 'pglite' } = {},
): Promise<TestDatabase> {
  const masterKey = randomBytes(32).toString('base64');
  if (kind === 'pglite') {
    const dataDir = await mkdtemp(join(tmpdir(), 'tickgate-data-'));
    // For so many small files, the asynchronous copy is much slower.
    if (migrated) cpSync(await pgliteTemplate(), dataDir, { recursive: true });
    return {
      kind,
      settings: { masterKey, dataDir },
      env: { TICKGATE_MASTER_KEY: masterKey, TICKGATE_DATA_DIR: dataDir },
      drop: async () => rmSync(dataDir, { recursive: true, force: true }),
    };
  }
  const { url, drop } = await createPostgresDatabase(inject('postgresUrl'), {
    template: migrated ? inject('postgresTemplate') : undefined,
    oddSettings: inject('oddSettings'),
  });
  return {
    kind,
    settings: { masterKey, databaseUrl: url },
    env: { TICKGATE_MASTER_KEY: masterKey, DATABASE_URL: url },
    drop,
  };
}

export const createMigratedDatabase = () => createTestDatabase(inject('database'), { migrated: true });
