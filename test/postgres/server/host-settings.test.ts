import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { planGate } from '../../../src/server/gate.ts';
import { SERVER_SETTINGS } from '../../../src/server/server-settings.ts';
import { readSettings } from '../../../src/server/settings.ts';
import { traceExporterOf } from '../../../src/server/telemetry/settings.ts';
import { createAccount } from '../../../src/services/accounts/accounts.ts';
import { LOCAL } from '../../../src/services/core/actor.ts';
import { generateMasterKey } from '../../../src/services/core/keyring.ts';
import { createTestDatabase } from '../../support/database.ts';
import { emptyFolder, serveTickgate, tickgate } from '../../support/processes.ts';
import { startTestServer } from '../../support/server.ts';

const LOGIN = 'mutation ($input: LoginInput!) { login(input: $input) { token } }';

/** As Kubernetes mounts a secret: links into a hidden folder, to files that the group may read. */
async function mountSecrets(contents: Record<string, string | Buffer>) {
  const folder = await emptyFolder();
  await mkdir(join(folder, '..2030_01_01'));
  await symlink('..2030_01_01', join(folder, '..data'));
  for (const [name, content] of Object.entries(contents)) {
    await writeFile(join(folder, '..data', name), content, { mode: 0o440 });
    await symlink(join('..data', name), join(folder, name));
  }
  return Object.fromEntries(Object.keys(contents).map((name) => [name, join(folder, name)]));
}

test('a pod starts from mounted secrets, whatever else its platform sets', async () => {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  const files = await mountSecrets({
    DATABASE_URL_FILE: `${database.settings.databaseUrl}\n`,
    TICKGATE_MASTER_KEY_FILE: `${database.settings.masterKey}\n`,
    TICKGATE_ADMIN_PASSWORD_FILE: 'correct horse\r\n',
  });
  const server = await serveTickgate({
    ...files,
    TICKGATE_PORT: 'tcp://127.0.0.1:8080',
    TICKGATE_METRICS_PORT: 'tcp://127.0.0.1:9090',
    OTEL_TRACES_EXPORTER: 'otlp',
    OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
    OTEL_RESOURCE_ATTRIBUTES: 'team,share=100%',
  });
  expect(server.output.stdout).toContain('Database   PostgreSQL');
  for (const variable of [
    'TICKGATE_METRICS_PORT',
    'OTEL_EXPORTER_OTLP_PROTOCOL',
    'OTEL_RESOURCE_ATTRIBUTES',
  ]) {
    await expect.poll(() => server.output.stderr).toMatch(new RegExp(`"level":"warn".*${variable}`));
  }

  const input = { email: 'admin@example.com', password: 'correct horse' };
  const response = await fetch(`${server.url}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query: LOGIN, variables: { input } }),
  });
  const key = await mountSecrets({ TICKGATE_API_KEY_FILE: `${(await response.json()).data.login.token}\n` });
  const logs = await tickgate(['logs', '--url', server.url], { env: key });
  expect(logs).toMatchObject({ code: 0, stdout: expect.stringContaining('ACCOUNT') });
  expect((await tickgate(['account', 'list'], { env: files })).stdout).toContain(input.email);
});

test('a secret is the same however it was saved, and keeps its spaces', async () => {
  const password = ' pässword ';
  const marked = `\uFEFF${password}\r\n`;
  const utf16 = () => Buffer.from(marked, 'utf16le');
  const files = await mountSecrets({ password, marked, little: utf16(), big: utf16().swap16() });
  const given = [
    ...Object.values(files).map((adminPasswordFile) => ({ adminPasswordFile })),
    ...[marked, `${password}\n\n`].map((adminPassword) => ({ adminPassword })),
  ];
  for (const options of given) expect(readSettings(SERVER_SETTINGS, options).adminPassword).toBe(password);
});

test('a secret file that cannot be used is an error, and never a default', async () => {
  const files = await mountSecrets({ empty: '\n', long: 'x'.repeat(70_000), binary: Buffer.from([0x80, 1]) });
  const read = (databaseUrlFile, databaseUrl?) => () =>
    readSettings(SERVER_SETTINGS, { databaseUrlFile, databaseUrl });
  expect(read(files.empty)).toThrow('(DATABASE_URL_FILE) names: it is empty');
  expect(read(files.long)).toThrow('longer than 64 kB');
  expect(read(files.binary)).toThrow('not text');
  expect(read(await emptyFolder())).toThrow('it is a folder');
  expect(read('postgres://app:hunter2@db/app')).toThrow(/^(?!.*hunter2).*does not exist/);
  expect(read(files.empty, 'postgres://db/app')).toThrow('Set DATABASE_URL or DATABASE_URL_FILE, not both');
});

test.each([
  ['backup -', 'TICKGATE_MASTER_KEY_FILE'],
  ['master-key rotate', 'TICKGATE_NEW_MASTER_KEY_FILE'],
])('%s does not repeat a key that was put in %s', async (command, variable) => {
  const key = generateMasterKey();
  const env = { DATABASE_URL: 'postgres://127.0.0.1:1/unused', [variable]: key };
  const { code, stderr } = await tickgate(command.split(' '), { env });
  expect([code, stderr]).toEqual([1, expect.stringContaining("master key's file: it does not exist")]);
  expect(stderr).not.toContain(key);
});

test("the gate's key files are read only when the gate is on", async () => {
  const files = await mountSecrets({ jwtKeyFile: 'one\n', csrfKeyFile: 'two\n' });
  const plan = (options) => planGate(readSettings(SERVER_SETTINGS, options));
  expect(await plan({ jwtKeyFile: 'no such file' })).toBeNull();
  expect(await plan({ ...files, gateAccount: 'a@example.com' })).toMatchObject({
    jwtKey: 'one',
    csrfKey: 'two',
  });
});

test('an account whose password was stored with a line end still signs in with it', async () => {
  const input = { email: 'old@example.com', password: 'correct horse\n' };
  const server = await startTestServer();
  onTestFinished(server.close);
  await createAccount(server.core(), LOCAL, input);
  await server.restart({ adminEmail: input.email, adminPassword: input.password });
  expect(await server.ask(LOGIN, { input }, null)).toEqual({ token: expect.any(String) });
});

test('an exporter that is not built in gets a warning, and a mistyped port is still an error', () => {
  const warnings: string[] = [];
  expect(traceExporterOf({ OTEL_TRACES_EXPORTER: 'zipkin' }, (warning) => warnings.push(warning))).toBeNull();
  expect(warnings).toEqual([expect.stringContaining('OTEL_TRACES_EXPORTER')]);
  expect(() => readSettings(SERVER_SETTINGS, { metricsPort: '90x' })).toThrow('must be a whole number');
});
