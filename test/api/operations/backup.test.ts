import { existsSync } from 'node:fs';
import { readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { sql } from 'kysely';
import { expect, inject, onTestFinished, test } from 'vitest';
import { ALL_TABLES, OWN_TABLES, SNAPSHOT_TABLES } from '../../../src/db/operations/snapshot.ts';
import { parseMasterKey } from '../../../src/server/storage.ts';
import { generateMasterKey } from '../../../src/services/core/keyring.ts';
import { backUp } from '../../../src/services/operations/backup.ts';
import { restoreBackup, verifyBackup } from '../../../src/services/operations/restore.ts';
import { enrol, RFC_SECRET, VALIDATE } from '../../support/codes.ts';
import { createTestDatabase } from '../../support/database.ts';
import { emptyFolder, tickgate } from '../../support/processes.ts';
import { startTestServer, useTestServer } from '../../support/server.ts';

const server = useTestServer();
const masterKey = () => parseMasterKey(server.database.settings.masterKey, 'key');

async function takeBackup(meanwhile = async () => {}) {
  let bytes: Buffer;
  await backUp(server.core().db, masterKey(), new Date(), async (stream) => {
    [bytes] = await Promise.all([buffer(stream), meanwhile()]);
  });
  return bytes;
}

test('a backup covers every table but those for dry runs and about the database itself', async () => {
  const { rows } =
    await sql`select tablename from pg_tables where schemaname = current_schema() and tablename not like 'tickgate_migration%'`.execute(
      server.core().db,
    );
  expect(rows.map((row) => row.tablename).sort()).toEqual([...OWN_TABLES].sort());
  expect(ALL_TABLES.filter((table) => !SNAPSHOT_TABLES.includes(table))).toEqual(['keyring', 'dry_run_rows']);
});

test('after a restore the same codes, keys and cursors work, and spent codes stay spent', async () => {
  const pam = { content: `${RFC_SECRET}\n" TOTP_AUTH\n11112222\n33334444\n`, user: 'pam' };
  await server.ask('mutation ($pam: ImportClientsInput!) { importClients(input: $pam) { imported } }', {
    pam,
  });
  await server.ask(VALIDATE, { input: { clientId: 'pam', code: '11112222' } });
  const user = await enrol(server, {
    clientId: 'Bücher\u2028"\\',
    secret: 'ff'.repeat(20),
    secretEncoding: 'HEX',
  });
  const cursor = await server.ask('{ accessLogCursor }');
  await user.submit(user.code());
  // PGlite has one connection, which the backup holds.
  const writeMeanwhile =
    inject('database') === 'postgres' ? () => Promise.all([enrol(server), enrol(server)]) : undefined;
  const file = join(await emptyFolder(), 'backup');
  await writeFile(file, await takeBackup(writeMeanwhile));

  const target = await createTestDatabase();
  onTestFinished(target.drop);
  const { masterKey: key } = server.database.settings;
  const env = { ...target.env, TICKGATE_MASTER_KEY: key };
  expect(await tickgate(['restore', file], { env })).toMatchObject({ code: 0, stderr: '' });
  expect(await tickgate(['backup', file], { env })).toMatchObject({ code: 0, stderr: '' });
  expect((await stat(file)).mode & 0o777).toBe(0o600);
  expect(gunzipSync(await readFile(file)).toString()).not.toMatch(/f{40}|7{32}/);

  const restored = await startTestServer({
    database: target,
    clock: server.clock,
    settings: { masterKey: key },
  });
  onTestFinished(restored.close);
  const outcome = async (code, clientId = user.clientId) =>
    (await restored.ask(VALIDATE, { input: { clientId, code } }, server.apiKey)).outcome;
  expect(await outcome(user.code())).toBe('REPLAYED');
  server.clock.set(null);
  server.clock.advance(60);
  expect(await outcome(user.code())).toBe('VALID');
  expect([await outcome('11112222', 'pam'), await outcome('33334444', 'pam')]).toEqual(['REPLAYED', 'VALID']);
  const log = await restored.ask(
    'query ($cursor: String) { accessLog(last: 1, before: $cursor) { nodes { type } } }',
    { cursor },
    server.apiKey,
  );
  expect(log.nodes).toEqual([{ type: 'CODE_ACCEPTED' }]);
}, 90_000);

test('a file that is cut off anywhere, altered, foreign or newer is refused', async () => {
  const bytes = await takeBackup();
  const text = gunzipSync(bytes).toString();
  const verify = (given) => verifyBackup(Readable.from([given]), masterKey());
  await verify(bytes);
  for (let length = bytes.length - 1; length >= 0; length -= 37)
    await expect(verify(bytes.subarray(0, length))).rejects.toThrow('cut off');
  for (const altered of [
    text.replace(/end \w+\n$/, ''),
    text.replace('"lock_after":100', '"lock_after":101'),
    text + text,
  ]) {
    await expect(verify(gzipSync(altered))).rejects.toThrow('damaged');
  }
  for (const foreign of [Buffer.from('user,secret\n'), gzipSync('{}\n')])
    await expect(verify(foreign)).rejects.toThrow('not a Tickgate backup');
  await expect(verify(gzipSync(text.replace('"version":1', '"version":2')))).rejects.toThrow('newer');
});

test('a wrong master key or a target that is in use changes nothing', async () => {
  const bytes = await takeBackup();
  await expect(restoreBackup(server.core().db, masterKey(), () => Readable.from([bytes]))).rejects.toThrow(
    'not empty',
  );

  const cwd = await emptyFolder();
  await writeFile(join(cwd, 'backup'), bytes);
  const refused = await tickgate(['restore', 'backup'], {
    cwd,
    env: { TICKGATE_MASTER_KEY: generateMasterKey() },
  });
  expect(refused).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^tickgate: Wrong master key.*\n$/),
  });
  expect(existsSync(join(cwd, '.tickgate'))).toBe(false);
});
