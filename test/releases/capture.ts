// Stores a little of everything with this release, and saves it as a backup and as a dump.
// Run once for each release, with pg_dump on the PATH: npx tsx test/releases/capture.ts
import { execFileSync } from 'node:child_process';
import { mkdir, writeFile } from 'node:fs/promises';
import { createTickgate } from '../../sdk/src/index.ts';
import { startServer } from '../../src/server/server.ts';
import { SERVER_SETTINGS } from '../../src/server/server-settings.ts';
import { readSettings } from '../../src/server/settings.ts';
import { parseMasterKey } from '../../src/server/storage.ts';
import { generateMasterKey } from '../../src/services/core/keyring.ts';
import { backUp } from '../../src/services/operations/backup.ts';
import { VERSION } from '../../src/version.ts';
import { codeOf, RFC_SECRET, RFC_TIME } from '../support/codes.ts';
import { startPostgres } from '../support/postgres-cluster.ts';
import { fillSecondAccount } from './second-account.ts';
import { fillThirdAccount } from './third-account.ts';

const folder = `test/fixtures/releases/${VERSION}`;
await mkdir('test/fixtures/releases', { recursive: true });
// Fails if it exists: what a release stored is never made again.
await mkdir(folder);

const postgres = await startPostgres();
const masterKey = generateMasterKey();
const settings = readSettings(SERVER_SETTINGS, {
  port: 0,
  databaseUrl: postgres.url,
  masterKey,
  logLevel: 'error',
  openSignup: true,
  webhookNetworks: 'loopback',
});
const server = await startServer(settings, { now: () => RFC_TIME });
try {
  const { email, generated } = server.firstAccount;
  const { apiKey, password } = generated;
  const tickgate = createTickgate({ url: server.url, apiKey });
  await tickgate.updatePolicy({ defaultIssuer: 'Bücher', throttleAfter: 2 });
  const cursor = await tickgate.accessLogCursor();

  await tickgate.registerClient({ clientId: 'alice', secret: RFC_SECRET });
  await tickgate.addAuthenticator({
    clientId: 'alice',
    name: 'Token',
    type: 'HOTP',
    digits: 8,
    counter: 7,
    secret: 'ff'.repeat(20),
    secretEncoding: 'HEX',
  });
  const { codes: recoveryCodes } = await tickgate.generateRecoveryCodes({ clientId: 'alice' });
  await tickgate.validateCode({ clientId: 'alice', code: recoveryCodes[0] });
  await tickgate.validateCode({ clientId: 'alice', code: '081804', requestId: 'retried' });

  await tickgate.importClients({ content: `user,secret\nbob,${RFC_SECRET}\nremoved,${RFC_SECRET}\n` });
  await tickgate.removeClient({ clientId: 'removed' });
  for (const code of ['000000', '111111']) await tickgate.validateCode({ clientId: 'bob', code });

  const revoked = await tickgate.createApiKey({ name: 'Revoked' });
  await tickgate.revokeApiKey({ id: revoked.apiKey.id });
  const { token } = await tickgate.login({ email, password });
  const owner = createTickgate({ url: server.url, token });
  const { otpauthUrl } = await owner.enrollSecondFactor({ password });
  await owner.confirmSecondFactor({ code: codeOf(otpauthUrl, RFC_TIME) });

  const login = { email, password, code: codeOf(otpauthUrl, RFC_TIME, 1) };
  const events = (await tickgate.accessLog({ before: cursor, last: 100 })).nodes.map(
    ({ id, type }) => `${id} ${type}`,
  );
  const second = await fillSecondAccount(server.url);
  const third = await fillThirdAccount(server.url);
  const facts = {
    masterKey,
    apiKey,
    revokedKey: revoked.key,
    token,
    login,
    recoveryCodes,
    cursor,
    events,
    second,
    third,
  };
  await writeFile(`${folder}/facts.json`, `${JSON.stringify(facts, null, 2)}\n`);
  await backUp(server.core.db, parseMasterKey(masterKey, 'The key'), RFC_TIME, (bytes) =>
    writeFile(`${folder}/tickgate.backup`, bytes),
  );
  // Without comments and psql's own commands, so that any client can load it.
  const dump = execFileSync('pg_dump', ['--inserts', '--no-owner', postgres.url], { encoding: 'utf8' });
  await writeFile(
    `${folder}/dump.sql`,
    dump
      .replace(/^(--|\\).*\n/gm, '')
      .replace(/\n{2,}/g, '\n')
      .trimStart(),
  );
} finally {
  await server.stop().finally(postgres.destroy);
}
