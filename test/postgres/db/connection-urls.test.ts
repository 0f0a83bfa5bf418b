import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { sql } from 'kysely';
import pg from 'pg';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { openPostgres } from '../../../src/db/drivers/postgres.ts';
import { keysIdOf } from '../../../src/services/core/keyring.ts';
import { enrol } from '../../support/codes.ts';
import { freePort } from '../../support/ports.ts';
import { startPostgres } from '../../support/postgres-cluster.ts';
import { findPostgres, runProgram } from '../../support/postgres-programs.ts';
import { startTestServer } from '../../support/server.ts';
import { runSql } from '../../support/sql.ts';
import { PASSWORD, startTlsPostgres } from '../../support/tls-postgres.ts';

const HOW = `select current_setting('port') || case when ssl then ' tls' else ' plain' end as how
  from pg_stat_ssl where pid = pg_backend_pid()`;

let secure: Awaited<ReturnType<typeof startPostgres>>;
let bare: typeof secure;
let places: Record<string, string | number>;

beforeAll(async () => {
  [secure, bare] = await Promise.all([startTlsPostgres(), startPostgres()]);
  const admin = new pg.Client(bare.url);
  await admin.connect();
  await admin.query('create role reader login; alter role reader set default_transaction_read_only = on');
  await admin.query('create role anyone superuser login').finally(() => admin.end());
  const other = new pg.Client(secure.url);
  await other.connect();
  await other.query('create role reader superuser login in role anyone').finally(() => other.end());
  places = {
    SECURE: secure.port,
    BARE: bare.port,
    CLOSED: await freePort(),
    SOCKET: encodeURIComponent(secure.folder),
    FOLDER: secure.folder,
    SECRET: encodeURIComponent(PASSWORD),
  };
});
afterAll(() => Promise.all([secure?.destroy(), bare?.destroy()]));
afterEach(() => void vi.unstubAllEnvs());

const fill = (text: string) =>
  text.replace(/\b(SECURE|BARE|CLOSED|SOCKET|FOLDER|SECRET)\b/g, (name) => `${places[name]}`);

function prepare(url: string, env = {}) {
  for (const [name, value] of Object.entries({ HOME: 'FOLDER', ...env })) vi.stubEnv(name, fill(value));
  return fill(`postgresql://${url}`);
}

/** Each resolves to the port that was reached and whether with TLS, or to the refusal. */
async function viaTickgate(url: string) {
  try {
    const { db, close } = await openPostgres(url);
    return (await sql.raw(HOW).execute(db).finally(close)).rows[0].how;
  } catch (error) {
    return `refused: ${error.message}`;
  }
}

async function viaPsql(url: string) {
  const programs = await findPostgres();
  // A fetched server comes without its client where one is installed.
  const hasClient = existsSync(join(programs.bin, 'psql'));
  return runProgram(hasClient ? programs : { bin: '' }, 'psql', ['-XAtw', '-c', HOW, url]).then(
    ({ stdout }) => stdout.trim(),
    ({ stderr }) => `refused: ${stderr}`,
  );
}

const named = (role: string, query = '') => `${role}@localhost:SECURE/postgres?${query}`;
const unnamed = (query: string) => `anyone@127.0.0.1:SECURE/postgres?${query}`;
const withoutTls = (query: string) => `anyone@127.0.0.1:BARE/postgres?${query}`;
const CA = 'sslrootcert=FOLDER/ca.crt';
const WRONG_CA = 'sslrootcert=FOLDER/other.crt';
const CLIENT = `sslmode=verify-full&${CA}&sslcert=FOLDER/client.crt`;
const BOTH = '127.0.0.1:BARE,127.0.0.1:SECURE';
const FROM_VARIABLES = {
  PGHOST: 'localhost',
  PGPORT: 'SECURE',
  PGUSER: 'scram',
  PGPASSWORD: PASSWORD,
  PGDATABASE: 'postgres',
};

test.each([
  [named('anyone'), 'SECURE tls'],
  [named('plain'), 'SECURE plain'],
  [withoutTls(''), 'BARE plain'],
  [named('anyone', 'sslmode=disable'), 'SECURE plain'],
  [named('anyone'), 'SECURE plain', { PGSSLMODE: 'allow' }],
  [named('tls'), 'SECURE tls', { PGSSLMODE: 'allow' }],
  ...['allow', 'prefer', 'require', 'verify-ca', 'verify-full'].map((mode) => [
    named('tls', `sslmode=${mode}&${CA}`),
    'SECURE tls',
  ]),
  [named('certified', `${CLIENT}&sslkey=FOLDER/client.key`), 'SECURE tls'],
  [named('certified', `${CLIENT}&sslkey=FOLDER/locked.key&sslpassword=sesame`), 'SECURE tls'],
  [`tls@localhost:SECURE/postgres?hostaddr=127.0.0.1&sslmode=verify-full&${CA}`, 'SECURE tls'],
  [named('scram:SECRET', 'channel_binding=require'), 'SECURE tls'],
  [named('scram', 'password=p%40ss+w/rd&sslmode=disable'), 'SECURE plain'],
  ['', 'SECURE tls', { ...FROM_VARIABLES, PGSSLMODE: 'verify-full', PGSSLROOTCERT: 'FOLDER/ca.crt' }],
  ['tls@SOCKET:SECURE/postgres?sslmode=require', 'SECURE plain'],
  ['/?host=FOLDER&port=SECURE&user=tls&dbname=postgres', 'SECURE plain'],
  [`anyone@127.0.0.1:CLOSED,${BOTH}/postgres`, 'BARE plain'],
  ['reader@127.0.0.1:BARE,SOCKET:SECURE/postgres?target_session_attrs=read-write', 'SECURE plain'],
  [`anyone@${BOTH}/postgres?target_session_attrs=prefer-standby`, 'BARE plain'],
])('%s reaches %s, as with psql', async (url, how, env) => {
  const filled = prepare(url, env);
  expect([await viaTickgate(filled), await viaPsql(filled)]).toEqual([fill(how), fill(how)]);
});

test.each([
  [named('tls', 'sslmode=disable'), /no encryption/],
  [named('tls', `sslmode=require&${WRONG_CA}`), /in sslrootcert/],
  [named('tls', 'sslmode=verify-full&sslrootcert=FOLDER/none'), /sslrootcert .* can be read/],
  [named('tls', 'sslmode=requre'), /sslmode .* must be one of/],
  [unnamed(`sslmode=verify-full&${CA}`), /a host name that the certificate lists/],
  [withoutTls('sslmode=require'), /sslmode=disable/],
  [named('certified', `sslmode=require&${CA}`), /in sslcert/],
  [named('certified', `${CLIENT}&sslkey=FOLDER/locked.key&sslpassword=wrong`), /sslpassword/],
  [named('anyone', 'channel_binding=require'), /channel_binding=require needs/],
  [named('cleartext:SECRET', 'channel_binding=require'), /channel_binding=require needs/],
  [named('scram:SECRET', 'channel_binding=require&sslmode=disable'), /channel_binding=require needs/],
  [named('cleartext:SECRET', 'require_auth=!password'), /require_auth does not allow/],
  [named('scram:wrong'), /password authentication failed/],
  [`anyone@${BOTH}/postgres?target_session_attrs=standby`, /not standby.*; .*not standby/],
  [named('anyone', 'connect_timeout=soon'), /connect_timeout .* whole number/],
  [named('anyone', 'service=tickgate'), /service .* not supported/],
])('%s is refused, as by psql, with %s', async (url, message) => {
  const filled = prepare(url);
  const refusal = await viaTickgate(filled);
  expect(refusal).toMatch(message);
  expect(refusal).not.toContain(PASSWORD);
  expect(await viaPsql(filled)).toMatch(/^refused: psql/);
});

test.each([
  ...['allow', 'prefer', 'require'].map((mode) => unnamed(`sslmode=${mode}`)),
  ...['require', 'verify-ca'].map((mode) => unnamed(`sslmode=${mode}&${CA}`)),
  withoutTls('sslmode=prefer'),
])('%s stays verified, and with the remedy that it is given does what psql does', async (url) => {
  const filled = prepare(url);
  expect(await viaTickgate(filled)).toMatch(/^refused: .*uselibpqcompat=true/);
  const how = await viaPsql(filled);
  expect(how).toMatch(/^\d+ /);
  expect(await viaTickgate(`${filled}&uselibpqcompat=true`)).toBe(how);
});

test.each([
  [named('tls', 'ssl=true'), {}],
  [named('anyone', WRONG_CA), { PGSSLMODE: 'disable' }],
  [named('tls'), { PGSSLMODE: 'require' }],
  [named('tls', `sslmode=require&uselibpqcompat=true&${WRONG_CA}`), {}],
  [named('tls', 'sslrootcert=system'), {}],
])('%s with %o refuses a certificate from an unknown CA', async (url, env) => {
  expect(await viaTickgate(prepare(url, env))).toMatch(/^refused: .*in sslrootcert/);
});

test("sslrootcert=system trusts the system's store, and checks the name", async () => {
  const env = { SSL_CERT_FILE: 'FOLDER/ca.crt' };
  expect(await viaTickgate(prepare(named('tls', 'sslrootcert=system'), env))).toBe(fill('SECURE tls'));
  expect(await viaTickgate(prepare(unnamed('sslrootcert=system'), env))).toContain('a host name');
});

test('a URL without a host says how to name a socket', async () => {
  expect(await viaTickgate(prepare(':CLOSED/postgres', { PGHOST: '' }))).toContain('add its folder');
});

test('the password can come from PGPASSWORD_FILE', async () => {
  await writeFile(fill('FOLDER/password'), `${PASSWORD}\n`);
  const url = prepare(named('scram', 'require_auth=scram-sha-256'), { PGPASSWORD_FILE: 'FOLDER/password' });
  expect(await viaTickgate(url)).toBe(fill('SECURE tls'));
});

test('a host that stays silent is left after connect_timeout', async () => {
  const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
  await once(silent, 'listening');
  onTestFinished(() => void silent.close());
  const url = `anyone@127.0.0.1:${silent.address().port},127.0.0.1:BARE/postgres?connect_timeout=1`;
  expect(await viaTickgate(prepare(url))).toBe(fill('BARE plain'));
});

test("a server warns of other programs' parameters, and moves to the next host when one stops", async () => {
  const databaseUrl = prepare(`anyone@${BOTH}/postgres?connection_limit=5`);
  const settings = { databaseUrl, masterKey: randomBytes(32).toString('base64') };
  const server = await startTestServer({
    database: { kind: 'postgres', settings, env: {}, drop: async () => {} },
  });
  onTestFinished(server.close);
  expect(server.logLines.join()).toContain('The parameter connection_limit of DATABASE_URL is ignored.');
  const user = await enrol(server);
  expect(await user.outcome(user.code())).toBe('VALID');

  // The second host needs the tables and the keys too.
  await viaTickgate(prepare(named('anyone')));
  const keysId = keysIdOf(server.core().keyring);
  await runSql(
    fill('postgres://anyone@127.0.0.1:SECURE/postgres'),
    `update tickgate_history set keys_id = '${keysId}'`,
  );
  await bare.stop();
  onTestFinished(async () => void (await bare.start()));
  const how = () =>
    sql
      .raw(HOW)
      .execute(server.core().db)
      .then(({ rows }) => rows[0].how, String);
  await expect.poll(how, { timeout: 20_000 }).toBe(fill('SECURE tls'));
});
