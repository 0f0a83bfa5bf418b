import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { enrol } from '../support/codes.ts';
import { createTestDatabase } from '../support/database.ts';
import { newDatabase } from '../support/own-database.ts';
import { emptyFolder, tickgate } from '../support/processes.ts';
import { startTestServer } from '../support/server.ts';

const MOVED = /has moved to PostgreSQL\. Set DATABASE_URL\..* delete \S+moved-to-postgresql\.txt/;
const USED_SINCE = 'has been used since the backup';

/** A data folder that has been served and backed up, and an empty PostgreSQL with the same master key. */
async function beforeTheMove() {
  const database = await createTestDatabase('pglite');
  onTestFinished(database.drop);
  const [{ url }, file] = [await newDatabase(), join(await emptyFolder(), 'backup')];
  async function serve(settings = {}, work = (_server) => {}) {
    const server = await startTestServer({ database, settings });
    await Promise.resolve(work(server)).finally(server.close);
    return server;
  }
  const run = (args: string[], env = {}) => tickgate(args, { env: { ...database.env, ...env } });
  const backUp = async (to = file) =>
    expect(await run(['backup', to])).toMatchObject({ code: 0, stderr: '' });
  const { apiKey } = await serve();
  await backUp();
  return {
    dataDir: database.settings.dataDir,
    onPostgres: { databaseUrl: url },
    serve,
    run,
    backUp,
    useFolder: () => serve({}, (server) => enrol(server, {}, apiKey)),
    restore: (...flags: string[]) => run(['restore', file, ...flags], { DATABASE_URL: url }),
  };
}

test('a folder whose data has moved is refused, until its mark is deleted', async () => {
  const { dataDir, onPostgres, serve, run, backUp, restore, useFolder } = await beforeTheMove();
  // None of these moves or changes the data.
  await serve({ databaseUrl: (await newDatabase()).url });
  expect((await restore('--dry-run')).code).toBe(0);
  await serve();
  await backUp(join(await emptyFolder(), 'another'));

  expect(await restore()).toMatchObject({ code: 0, stdout: expect.stringContaining('no longer served') });

  await expect(serve()).rejects.toThrow(MOVED);
  expect(await run(['backup', '-'])).toMatchObject({ code: 1, stderr: expect.stringMatching(MOVED) });
  await serve(onPostgres);

  await rm(join(dataDir, 'moved-to-postgresql.txt'));
  await useFolder();
  await expect(serve(onPostgres)).rejects.toThrow(USED_SINCE);
}, 240_000);

test('a backup that lacks what the folder did afterward is refused, and a new one moves', async () => {
  const { dataDir, serve, backUp, restore, useFolder } = await beforeTheMove();
  await useFolder();
  expect(await restore()).toMatchObject({ code: 1, stderr: expect.stringContaining(USED_SINCE) });

  await backUp();
  expect((await restore()).code).toBe(0);
  await rm(join(dataDir, 'pglite'), { recursive: true });
  await expect(serve()).rejects.toThrow(MOVED);
}, 240_000);

test('a restore from elsewhere leaves the folder alone, until a server beside it serves the copy', async () => {
  const { onPostgres, serve, restore } = await beforeTheMove();
  expect((await restore('--data-dir', await emptyFolder())).code).toBe(0);
  await serve();

  const { logLines } = await serve(onPostgres);

  expect(logLines.join('')).toContain('no longer served');
  await expect(serve()).rejects.toThrow(MOVED);
}, 240_000);
