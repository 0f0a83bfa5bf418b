import { chmod, readdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { lockFolder } from '../../src/db/drivers/folder-lock.ts';
import { emptyFolder, tickgate } from '../support/processes.ts';

/** Makes a process see Alpine, a volume that belongs to root, and Windows' rule for files that are locked. */
const OTHER_HOST = `
  import fs from 'node:fs';
  import { syncBuiltinESMExports } from 'node:module';
  const { chmodSync, existsSync, openSync } = fs;
  const refuse = () => { throw Object.assign(new Error('EPERM'), { code: 'EPERM' }); };
  fs.existsSync = (path) => path === '/etc/alpine-release' || existsSync(path);
  fs.chmodSync = (path, mode) => (path === process.env.TICKGATE_DATA_DIR ? refuse() : chmodSync(path, mode));
  fs.openSync = (path, flags, mode) => (/lock$/.test(path) && flags === 'a' ? refuse() : openSync(path, flags, mode));
  syncBuiltinESMExports();`;

test("on another host's volume the data is private and locked", { timeout: 120_000 }, async () => {
  const [folder, preload] = [await emptyFolder(), join(await emptyFolder(), 'host.mjs')];
  await writeFile(preload, OTHER_HOST);
  const env = { TICKGATE_DATA_DIR: folder, NODE_OPTIONS: `--import=${pathToFileURL(preload)}` };
  const modeOf = async (name) => (await stat(join(folder, name))).mode & 0o777;
  const modes = () => Promise.all(['.', 'lock', 'master.key', 'pglite'].map(modeOf));

  const unlock = lockFolder(folder);
  await chmod(folder, 0o2775);
  const create = () => tickgate(['account', 'create', 'a@example.com'], { env });
  expect((await create()).stderr).toContain('Another Tickgate process');
  unlock();
  expect(await create()).toMatchObject({ code: 0, stderr: '' });
  expect(await modes()).toEqual([0o775, 0o600, 0o600, 0o700]);

  // Kubernetes does this whenever it mounts the volume again.
  for (const name of await readdir(folder)) await chmod(join(folder, name), (await modeOf(name)) | 0o060);
  expect((await tickgate(['account', 'list'], { env })).stdout).toContain('a@example.com');
  expect(await modes()).toEqual([0o775, 0o600, 0o600, 0o700]);
});
