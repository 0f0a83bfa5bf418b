import { once } from 'node:events';
import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { syncToDisk } from '../../sync-to-disk.ts';

/**
 * To run initdb, PGlite starts a second PostgreSQL and copies its heap. For a folder it would also pack all
 * files into an archive in memory, so the database is made in memory and its files are written one by one.
 * The end of the thread gives all that back before the real one starts.
 */
const CREATE = `
  const { mkdirSync, writeFileSync } = require('node:fs');
  const { parentPort, workerData } = require('node:worker_threads');
  const { PGlite } = require(workerData.library);
  function copy(files, from, to) {
    for (const name of files.readdir(from).filter((entry) => !/^\\.\\.?$/.test(entry))) {
      const [source, target] = [from + '/' + name, to + '/' + name];
      if (files.isDir(files.stat(source).mode)) {
        mkdirSync(target, 0o700);
        copy(files, source, target);
      } else writeFileSync(target, files.readFile(source), { mode: 0o600 });
    }
  }
  const fewBuffers = ['-c', 'shared_buffers=1MB'];
  const startParams = [...PGlite.defaultStartParams, ...fewBuffers];
  PGlite.create({ initDbStartParams: fewBuffers, startParams }).then(async (pglite) => {
    const { rows } = await pglite.query('show data_directory');
    await pglite.exec('checkpoint');
    copy(pglite.Module.FS, rows[0].data_directory, workerData.folder);
    parentPort.postMessage('done');
  });
`;

/** Built aside, synced and renamed, so that an interrupted first start leaves no half-made database. */
export async function createFolder(folder: string): Promise<void> {
  const draft = `${folder}.draft`;
  await rm(draft, { recursive: true, force: true });
  // The data folder may be a volume that stays open to others.
  await mkdir(draft, { mode: 0o700 });
  const library = createRequire(import.meta.url).resolve('@electric-sql/pglite');
  const worker = new Worker(CREATE, { eval: true, execArgv: [], workerData: { library, folder: draft } });
  try {
    const [outcome] = await Promise.race([once(worker, 'message'), once(worker, 'exit')]);
    if (outcome !== 'done') throw new Error('PGlite ended before it had made the database.');
  } finally {
    await worker.terminate();
  }
  for (const name of ['', ...(await readdir(draft, { recursive: true }))]) syncToDisk(join(draft, name));
  await rename(draft, folder);
  // The data folder may be new too.
  for (const parent of [dirname(folder), dirname(dirname(folder))]) syncToDisk(parent);
}
