import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { sql } from 'kysely';
import type { TestProject } from 'vitest/node';
import { openPglite } from '../../src/db/drivers/pglite.ts';

/** The folder appears only once it is whole. */
async function createTemplate(folder: string) {
  // Optimizing PGlite would take longer than this one use of it.
  setFlagsFromString('--no-wasm-tier-up --no-wasm-dynamic-tiering');
  const draft = `${folder}.draft`;
  await mkdir(draft, { mode: 0o700 });
  const database = await openPglite(join(draft, 'pglite'));
  // These hold half of the folder's files, and Tickgate never opens them.
  for (const name of ['template0', 'template1']) {
    await sql`alter database ${sql.id(name)} is_template false`.execute(database.db);
    await sql`drop database ${sql.id(name)}`.execute(database.db);
  }
  await database.close();
  await rename(draft, folder);
}

/** Making a migrated PGlite folder takes seconds and copying one does not, so tests start from a template. */
export default async function setup(project: TestProject) {
  const parent = await mkdtemp(join(tmpdir(), 'tickgate-template-'));
  const folder = join(parent, 'data');
  const creation = createTemplate(folder);
  project.provide('pgliteTemplate', folder);
  return () => creation.finally(() => rm(parent, { recursive: true, force: true }));
}
