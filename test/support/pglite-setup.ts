import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { openPglite } from '../../src/db/drivers/pglite.ts';

/** Making a PGlite folder takes seconds and copying one does not, so tests start from a template. */
export default async function setup(project: TestProject) {
  const folder = await mkdtemp(join(tmpdir(), 'tickgate-template-'));
  await (await openPglite(join(folder, 'pglite'))).close();
  project.provide('pgliteTemplate', folder);
  return () => rm(folder, { recursive: true, force: true });
}
