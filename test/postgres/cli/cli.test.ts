import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { SERVER_SETTINGS } from '../../../src/server/server-settings.ts';
import { createTestDatabase } from '../../support/database.ts';
import { freePort } from '../../support/ports.ts';
import { emptyFolder, run, serveTickgate, tickgate } from '../../support/processes.ts';

const newMasterKey = () => randomBytes(32).toString('base64');

async function emptyDatabase() {
  const database = await createTestDatabase();
  onTestFinished(() => database.drop());
  return database.env;
}

async function expectRefusal(env, line) {
  const { code, stdout, stderr } = await tickgate(['serve'], { env: { PORT: '0', ...env } });
  expect(stderr).toMatch(/^tickgate: .+\n$/);
  expect(stderr).toMatch(line);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  return stderr;
}

async function pasteRequest(greeting, env = {}) {
  const [command] = /^ *curl (.*\\\n)*.*/m.exec(greeting);
  return JSON.parse(await run('.', 'sh', ['-c', command], { no_proxy: '*', ...env }));
}

test('--version and --help answer, and the help names every setting', async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(await tickgate(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  expect(await tickgate(['--help'])).toMatchObject({ code: 0, stdout: expect.stringContaining('serve') });

  const masterKey = newMasterKey();
  const { stdout } = await tickgate(['serve', '--help'], { env: { TICKGATE_MASTER_KEY: masterKey } });
  for (const { variable } of Object.values(SERVER_SETTINGS)) expect(stdout).toContain(variable);
  expect(stdout).not.toContain(masterKey);
});

test.each([
  ['PORT', '80a', /--port \(PORT\) must be a whole number/],
  ['DATABASE_URL', 'mysql://root:hunter2@127.0.0.1/app', /DATABASE_URL\) must be a URL like postgres:/],
  ['DATABASE_URL', 'postgres://127.0.0.1:1/app', /needs TICKGATE_MASTER_KEY/],
  ['TICKGATE_MASTER_KEY', 'hunter2', /must be 32 bytes in base64/],
  ['TICKGATE_ADMIN_PASSWORD', 'hunter2', /TICKGATE_ADMIN_PASSWORD\) must .*8/],
])('%s=%s gets one line that does not quote it', async (variable, value, line) => {
  expect(await expectRefusal({ [variable]: value }, line)).not.toContain(value);
});

test.each([
  ['--prot', "tickgate: unknown option '--prot' (Did you mean --port?)\n"],
  ['--master-kye=hunter2', "tickgate: unknown option '--master-kye'\n"],
])('the mistyped flag %s gets one line, without its value', async (flag, stderr) => {
  expect(await tickgate(['serve', flag])).toEqual({ code: 1, stdout: '', stderr });
});

test('a busy port gets one line', async () => {
  const holder = createServer().listen(0, '127.0.0.1');
  await once(holder, 'listening');
  onTestFinished(() => void holder.close());
  const { port } = holder.address();
  await expectRefusal({ ...(await emptyDatabase()), PORT: String(port) }, `Port ${port} is in use`);
});

test('a database whose user may not create tables gets one line that says so', async () => {
  const env = await emptyDatabase();
  const url = new URL(env.DATABASE_URL);
  // A role that every PostgreSQL has, and that may not write.
  url.searchParams.set('options', '-c role=pg_read_all_data');
  await expectRefusal({ ...env, DATABASE_URL: url.href }, 'permission denied for schema public');
});

test('an unreachable database gets one line, without its password', async () => {
  const address = `127.0.0.1:${await freePort()}/app`;
  const env = { DATABASE_URL: `postgres://app:hunter2@${address}`, TICKGATE_MASTER_KEY: newMasterKey() };
  expect(await expectRefusal(env, `Cannot use the database at ${address}`)).not.toContain('hunter2');
});

test('the first start prints a working request; another master key is refused', async () => {
  const env = await emptyDatabase();
  const first = await serveTickgate({ ...env, TICKGATE_DATA_DIR: `${await emptyFolder()}/it's "$a" folder` });
  const { data } = await pasteRequest(first.output.stdout);
  expect(data.registerClient.otpauthUrl).toMatch(/^otpauth:\/\/totp\//);
  first.child.kill('SIGINT');
  expect((await first.ended).code).toBe(0);

  await expectRefusal({ ...env, TICKGATE_MASTER_KEY: newMasterKey() }, 'Wrong master key');

  const second = await serveTickgate(env);
  expect(second.output.stdout).not.toMatch(/Password|tg_|curl/);
});

test("the printed request works with the operator's own password, which is not printed", async () => {
  const password = String.raw`it's "a" \n $HOME & é`;
  const admin = { TICKGATE_ADMIN_EMAIL: "o'brien@example.com", TICKGATE_ADMIN_PASSWORD: password };
  const { output } = await serveTickgate({ ...(await emptyDatabase()), ...admin });
  expect(await pasteRequest(output.stdout, admin)).toEqual({
    data: { login: { token: expect.any(String) } },
  });
  expect(output.stdout + output.stderr).not.toContain('$HOME');
});

test('SIGTERM lets a request under way finish, and takes no new one', async () => {
  const { url, apiKey, child, ended } = await serveTickgate(await emptyDatabase());
  const pending = request(`${url}/graphql`, {
    method: 'POST',
    headers: {
      authorization: `Bearer ${apiKey}`,
      'content-type': 'application/json',
      expect: '100-continue',
    },
  });
  await once(pending, 'continue');

  child.kill('SIGTERM');
  const health = () => fetch(`${url}/healthz`).catch((error) => error.cause.code);
  await expect.poll(health, { timeout: 5000 }).toBe('ECONNREFUSED');
  const query = 'mutation { registerClient(input: {clientId: "alice"}) { client { clientId } } }';
  const [response] = await once(pending.end(JSON.stringify({ query })), 'response');
  expect(await json(response)).toEqual({ data: { registerClient: { client: { clientId: 'alice' } } } });
  expect((await ended).code).toBe(0);
});

test('/healthz answers while the process lives, /readyz while the database does too', async () => {
  const database = await createTestDatabase();
  const { url } = await serveTickgate(database.env);
  const statuses = () =>
    Promise.all(['healthz', 'readyz'].map(async (path) => (await fetch(`${url}/${path}`)).status));
  expect(await statuses().finally(database.drop)).toEqual([200, 200]);
  expect(await statuses()).toEqual([200, 503]);
});
