import { randomBytes } from 'node:crypto';
import { chmod, readdir, rename, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { currentCode } from '../../sdk/src/testing.ts';
import { lockFolder } from '../../src/db/drivers/folder-lock.ts';
import { readMasterKeyFile } from '../../src/server/storage.ts';
import { emptyFolder, serveTickgate, tickgate } from '../support/processes.ts';

const modeOf = async (path) => (await stat(path)).mode & 0o777;

test('the data folder is private, has one user at a time, and survives kill -9', {
  timeout: 120_000,
}, async () => {
  const folder = join(await emptyFolder(), 'my dätä');
  const keyFile = join(folder, 'master.key');
  const env = { TICKGATE_DATA_DIR: folder };
  const expectRefusal = async (line) =>
    expect(await tickgate(['serve', '--port', '0'], { env })).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(line),
    });

  const first = await serveTickgate(env);
  expect([await modeOf(folder), await modeOf(keyFile)]).toEqual([0o700, 0o600]);
  await expectRefusal(/^tickgate: Another Tickgate process is using .+\n$/);

  const { apiKey } = first;
  const before = createTickgate({ url: first.url, apiKey });
  const enrollment = await before.registerClient({ clientId: 'alice', period: 600 });
  const attempt = { clientId: 'alice', code: currentCode(enrollment) };
  expect((await before.validateCode(attempt)).outcome).toBe('VALID');
  first.child.kill('SIGKILL');
  await first.ended;

  await rename(keyFile, `${keyFile}.away`);
  await expectRefusal(/^tickgate: The database's master key is missing.+\n$/);
  await rename(`${keyFile}.away`, keyFile);

  // As an interrupted change of the master key leaves it.
  await writeFile(`${keyFile}.3fa9c1d2.draft`, 'key', { mode: 0o600 });
  const second = await serveTickgate(env);
  expect((await readdir(folder)).sort()).toEqual(['first-account.txt', 'lock', 'master.key', 'pglite']);
  const after = createTickgate({ url: second.url, apiKey });
  expect((await after.validateCode(attempt)).outcome).toBe('REPLAYED');
  const { nodes } = await after.accessLog({ filter: { clientId: 'alice' } });
  expect(nodes.map(({ type }) => type)).toEqual(['CODE_REJECTED', 'CODE_ACCEPTED', 'CLIENT_REGISTERED']);
  expect((await fetch(`${second.url}/readyz`)).status).toBe(200);
  second.child.kill('SIGTERM');
  expect((await second.ended).code).toBe(0);
});

test('an empty folder is made private, and one with another use is left alone', async () => {
  const [empty, shared] = [await emptyFolder(), await emptyFolder()];
  await writeFile(join(shared, 'notes.txt'), '');
  for (const folder of [empty, shared]) await chmod(folder, 0o755);

  lockFolder(empty)();
  expect(await modeOf(empty)).toBe(0o700);
  expect(() => lockFolder(shared)).toThrow('holds other files');
  expect([await modeOf(shared), await readdir(shared)]).toEqual([0o755, ['notes.txt']]);
});

test('a master key file reads the same however an editor saved it', async () => {
  const key = randomBytes(32);
  const text = `\uFEFF ${key.toString('base64')}\r\n\r\n`;
  const utf16 = () => Buffer.from(text, 'utf16le');
  const file = join(await emptyFolder(), 'master.key');
  for (const saved of [key.toString('base64url'), text, utf16(), utf16().swap16()]) {
    await writeFile(file, saved);
    expect(readMasterKeyFile(file).export()).toEqual(key);
  }
  for (const saved of ['', key.toString('hex'), key.subarray(1).toString('base64'), text + text]) {
    await writeFile(file, saved);
    expect(() => readMasterKeyFile(file)).toThrow('must be 32 bytes in base64');
  }
});
