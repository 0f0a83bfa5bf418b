import { chmod, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { lockFolder } from '../../../src/db/drivers/folder-lock.ts';
import { firstAccountOf } from '../../support/first-account.ts';
import { WAITING } from '../../support/locks.ts';
import { newDatabase } from '../../support/own-database.ts';
import {
  CLI,
  emptyFolder,
  launch,
  launchTickgate,
  serveTickgate,
  tickgate,
} from '../../support/processes.ts';
import { runSql } from '../../support/sql.ts';

const PATIENCE = { timeout: 60_000 };
const modeOf = async (path: string) => (await stat(path)).mode & 0o777;
const countAccounts = async (url: string) => (await runSql(url, 'select id from accounts')).length;

async function newInstallation(dataDir?: string) {
  const { database, url } = await newDatabase();
  const folder = dataDir ?? join(await emptyFolder(), "it's dätä");
  const env = { ...database.env, PORT: '0', TICKGATE_DATA_DIR: folder };
  return { env, databaseUrl: url, folder, file: join(folder, 'first-account.txt') };
}

/** Not even root can make a folder below a file. */
async function impossibleFolder() {
  const file = join(await emptyFolder(), 'file');
  await writeFile(file, '');
  return join(file, 'data');
}

const logIn = (url: string, password: string) =>
  createTickgate({ url }).login({ email: 'admin@example.com', password });

async function expectBothWork(url: string, greeting: string) {
  const { password, apiKey } = firstAccountOf(greeting);
  expect(await logIn(url, password)).toMatchObject({ token: expect.any(String) });
  expect((await createTickgate({ url, apiKey }).accessLog()).nodes).not.toHaveLength(0);
}

test('without a terminal, the password and the key go to a private file, and not to the log', async () => {
  const { env, folder, file } = await newInstallation();
  const { url, output, child, ended } = await serveTickgate(env, ['--debug']);
  const { password, apiKey, file: named } = firstAccountOf(output.stdout);
  expect(named).toBe(file);
  expect([await modeOf(folder), await modeOf(file)]).toEqual([0o700, 0o600]);
  await expectBothWork(url, output.stdout);
  child.kill();
  const { stdout, stderr } = await ended;
  for (const secret of [password, apiKey]) expect(stdout + stderr).not.toContain(secret);
});

// The servers inside the tests' own process hash cheaply, so only a real one shows the cost.
test("the password is hashed with argon2id, at OWASP's minimum cost", async () => {
  const { env, databaseUrl } = await newInstallation();
  await serveTickgate(env);
  expect(await runSql(databaseUrl, 'select password_hash from members')).toEqual([
    { password_hash: expect.stringMatching(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/) },
  ]);
});

test('later starts name the file until it is deleted, and never change it', async () => {
  const { env, file } = await newInstallation();
  await serveTickgate(env);
  const text = await readFile(file, 'utf8');
  expect((await serveTickgate(env)).output.stdout).toContain(file);
  expect(await readFile(file, 'utf8')).toBe(text);
  await rm(file);
  expect((await serveTickgate(env)).output.stdout).not.toContain(file);
});

test('a terminal shows them, and no file is written', async () => {
  const { env } = await newInstallation(await impossibleFolder());
  const onTerminal = 'import pty, sys; pty.spawn(sys.argv[1:])';
  const { output } = launch('python3', ['-c', onTerminal, process.execPath, CLI, 'serve'], { env });
  await expect.poll(() => output.stdout, PATIENCE).toContain('registerClient');
  expect(output.stdout).not.toContain('first-account.txt');
  await expectBothWork(/running at (\S+)/.exec(output.stdout)[1], output.stdout);
});

test('where no file can be written, no account is made until the operator chooses the password', async () => {
  const { env, databaseUrl } = await newInstallation(await impossibleFolder());
  expect(await tickgate(['serve'], { env })).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^tickgate: No account was made.+TICKGATE_ADMIN_PASSWORD\.\n$/),
  });
  expect(await countAccounts(databaseUrl)).toBe(0);

  const { url, output } = await serveTickgate({ ...env, TICKGATE_ADMIN_PASSWORD: 'correct horse' });
  expect(await logIn(url, 'correct horse')).toMatchObject({ token: expect.any(String) });
  expect(output.stdout + output.stderr).not.toMatch(/tg_|correct horse/);
  expect(await runSql(databaseUrl, 'select id from api_keys')).toEqual([]);
});

test('a folder that others use gets no file', async () => {
  const { env, folder } = await newInstallation(await emptyFolder());
  await writeFile(join(folder, 'notes.txt'), '');
  await chmod(folder, 0o777);
  expect((await tickgate(['serve'], { env })).stderr).toMatch(/holds other files.+TICKGATE_ADMIN_PASSWORD/);
  expect([await modeOf(folder), await readdir(folder)]).toEqual([0o777, ['notes.txt']]);
});

test('after kill -9 between the file and the commit, the next start writes a file that works', async () => {
  const { env, databaseUrl, file } = await newInstallation();
  expect((await tickgate(['account', 'list'], { env })).code).toBe(0);
  const holder = new pg.Client(databaseUrl);
  await holder.connect();
  onTestFinished(() => holder.end());
  // The events are the last thing that the transaction writes.
  await holder.query('begin; lock access_events in share mode');
  const doomed = launchTickgate(['serve'], { env });
  await expect.poll(() => runSql(databaseUrl, `select pid from ${WAITING}`), PATIENCE).toHaveLength(1);
  doomed.child.kill('SIGKILL');
  await doomed.ended;
  // The commit was sent behind the waiting statement, and must be lost with it.
  await runSql(databaseUrl, `select pg_terminate_backend(pid, 30000) from ${WAITING}`);
  await holder.query('rollback');
  expect([await modeOf(file), await countAccounts(databaseUrl)]).toEqual([0o600, 0]);

  const { url, output } = await serveTickgate(env);
  await expectBothWork(url, output.stdout);
});

test('of servers that start together on one folder, the one that makes the account writes the file', async () => {
  const { env, folder } = await newInstallation();
  const servers = await Promise.all([1, 2, 3].map(() => serveTickgate(env)));
  const firsts = servers.filter(({ apiKey }) => apiKey);
  expect(firsts).toHaveLength(1);
  await expectBothWork(firsts[0].url, firsts[0].output.stdout);
  expect(await readdir(folder)).toEqual(['first-account.txt']);
});

test("an earlier database's file is replaced by a new one, and is never named for another database", async () => {
  const earlier = await newInstallation();
  const { folder, file } = earlier;
  await serveTickgate(earlier.env);
  await chmod(file, 0o644);

  const { url, output } = await serveTickgate((await newInstallation(folder)).env);
  await expectBothWork(url, output.stdout);
  expect(await modeOf(file)).toBe(0o600);
  expect((await serveTickgate(earlier.env)).output.stdout).not.toContain(file);
});

test('a volume that holds only the file still counts as a data folder', async () => {
  const { env, folder } = await newInstallation();
  await serveTickgate(env);
  await chmod(folder, 0o775);
  lockFolder(folder)();
  expect(await modeOf(folder)).toBe(0o700);
});
