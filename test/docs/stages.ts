// What a reader has before they begin a page.
import { rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createTickgate } from 'tickgate-sdk';
import { onTestFinished } from 'vitest';
import { createTestDatabase } from '../support/database.ts';
import { newDatabase } from '../support/own-database.ts';
import { freePort } from '../support/ports.ts';
import { createClock, startTestServer } from '../support/server.ts';

export interface Stage {
  env: Record<string, string>;
  /** What the page says, and what stands in its place when it is run. */
  placeholders: Record<string, string>;
}

/** The secret of RFC 4226's test vectors. */
const TOKEN_SECRET = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';

/** A server after its first start, which is all that most pages need. */
export const runningServer = () => serverWith({});

async function serverWith(settings: Record<string, unknown>) {
  const { database } = await newDatabase();
  const { url, apiKey, close } = await startTestServer({ database, settings, clock: createClock(null) });
  onTestFinished(close);
  return {
    env: { ...database.env, TICKGATE_URL: url, TICKGATE_API_KEY: apiKey },
    placeholders: { '127.0.0.1:8080': new URL(url).host, 'tg_…': apiKey },
    tickgate: createTickgate({ url, apiKey }),
  };
}

/** For a page that starts its own server. */
async function noServer() {
  const port = String(await freePort());
  return {
    env: { PORT: port, TICKGATE_URL: `http://127.0.0.1:${port}` },
    placeholders: { '127.0.0.1:8080': `127.0.0.1:${port}` },
  };
}

async function serverAndApplicationPort() {
  const { env, placeholders } = await runningServer();
  const port = await freePort();
  return { env, placeholders: { ...placeholders, 'listen(3000': `listen(${port}`, ":3000'": `:${port}'` } };
}

async function serverThatMayPostToLoopback() {
  const { env, placeholders } = await serverWith({ webhookNetworks: 'loopback' });
  const port = await freePort();
  return { env, placeholders: { ...placeholders, 'listen(3000': `listen(${port}`, ':3000/': `:${port}/` } };
}

async function usersInTrouble() {
  const stage = await runningServer();
  const { tickgate } = stage;
  await tickgate.updatePolicy({ lockAfter: 3 });
  await tickgate.registerClient({ clientId: 'alice', qr: false });
  await tickgate.registerClient({ clientId: 'bob', type: 'HOTP', secret: TOKEN_SECRET, qr: false });
  await tickgate.registerClient({ clientId: 'carol', qr: false });
  while ((await tickgate.client({ clientId: 'alice' })).status !== 'LOCKED')
    await tickgate.validateCode({ clientId: 'alice', code: '000000' });
  return stage;
}

async function enrolledAlice() {
  const stage = await runningServer();
  await stage.tickgate.registerClient({ clientId: 'alice', qr: false });
  return stage;
}

/** A stream starts at the present, so somebody must keep trying codes. */
async function busyServer() {
  const stage = await runningServer();
  const attempt = () => stage.tickgate.validateCode({ clientId: 'alice', code: '000000' });
  let latest = attempt();
  await latest;
  const timer = setInterval(() => (latest = latest.then(attempt)), 100);
  onTestFinished(async () => {
    clearInterval(timer);
    await latest;
  });
  return stage;
}

/** A migrated data folder that holds its own master key. A first start takes many seconds to make one. */
async function dataFolder() {
  const database = await createTestDatabase('pglite');
  onTestFinished(database.drop);
  const { dataDir, masterKey } = database.settings;
  await writeFile(join(dataDir, 'master.key'), masterKey, { mode: 0o600 });
  return { database, moveTo: (path: string) => rename(dataDir, path) };
}

async function gateFolder(folder: string) {
  await (await dataFolder()).moveTo(join(folder, '.tickgate-gate'));
  return noServer();
}

async function stoppedPgliteServer(folder: string) {
  const { database, moveTo } = await dataFolder();
  const { url, apiKey, close } = await startTestServer({ database });
  await createTickgate({ url, apiKey }).registerClient({ clientId: 'alice', qr: false }).finally(close);
  await moveTo(join(folder, '.tickgate'));

  const { env, placeholders } = await noServer();
  const postgres = { 'postgres://tickgate:PASSWORD@localhost/tickgate': (await newDatabase()).url };
  return { env, placeholders: { ...placeholders, ...postgres, 'tg_…': apiKey } };
}

/** The pages that need something other than `runningServer`. */
export const STAGES: Record<string, (folder: string) => Promise<Stage>> = {
  'docs/guides/follow-the-log.md': busyServer,
  'docs/guides/gate.md': gateFolder,
  'docs/guides/guard.md': serverAndApplicationPort,
  'docs/guides/help-a-locked-out-user.md': usersInTrouble,
  'docs/guides/move-to-postgresql.md': stoppedPgliteServer,
  'docs/guides/stop-an-attack.md': enrolledAlice,
  'docs/guides/webhooks.md': serverThatMayPostToLoopback,
};
