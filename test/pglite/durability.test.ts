import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { currentCode } from '../../sdk/src/testing.ts';
import { emptyFolder, serveTickgate } from '../support/processes.ts';

const SPY = new URL('../support/disk-spy.js', import.meta.url);

test('the first folder and the master key reach the disk, and so does each change before its answer', {
  timeout: 120_000,
}, async () => {
  const home = await emptyFolder();
  const [folder, record] = [join(home, 'data'), join(home, 'record')];
  const server = await serveTickgate({
    TICKGATE_DATA_DIR: folder,
    DISK_SPY: record,
    NODE_OPTIONS: `--import=${SPY}`,
  });
  const readRecord = () => readFileSync(record, 'utf8').trim().split('\n').map(JSON.parse);
  const synced = (entries) => entries.flatMap(([what, path]) => (what === 'sync' ? path : []));

  const start = readRecord();
  const renameOf = (name) => start.findIndex(([what, to]) => what === 'rename' && to === join(folder, name));
  const [key, database] = [renameOf('master.key'), renameOf('pglite')];
  expect(synced(start.slice(key, database))).toContain(folder);
  expect(synced(start.slice(database)).slice(0, 2)).toEqual([folder, home]);
  const draft = start[database][2];
  const beforeRename = synced(start.slice(0, database)).map((path) => relative(draft, path));
  const template = readdirSync(join(folder, 'pglite/base/1')).map((name) => join('base/1', name));
  const stored = template.filter((name) => !name.endsWith('pg_internal.init'));
  expect(stored.length).toBeGreaterThan(100);
  expect(beforeRename).toEqual(expect.arrayContaining(['', 'base/1', 'global/pg_control', ...stored]));

  async function expectSyncedBeforeAnswer(change) {
    const seen = readRecord().length;
    const result = await change();
    const entries = readRecord().slice(seen);
    const untilAnswer = entries.slice(
      0,
      entries.findIndex(([what]) => what === 'answer'),
    );
    const onLog = untilAnswer.filter(([, path]) => dirname(path).endsWith('pg_wal'));
    const [, segment] = onLog.findLast(([what]) => what === 'write');
    expect(onLog.at(-1)).toEqual(['sync', segment]);
    return result;
  }
  const tickgate = createTickgate({ url: server.url, apiKey: server.apiKey });
  const clientId = 'alice';
  const enrollment = await expectSyncedBeforeAnswer(() => tickgate.registerClient({ clientId }));
  for (const code of [currentCode(enrollment), '000000']) {
    await expectSyncedBeforeAnswer(() => tickgate.validateCode({ clientId, code }));
  }
  await expectSyncedBeforeAnswer(() => tickgate.removeClient({ clientId }));
});
