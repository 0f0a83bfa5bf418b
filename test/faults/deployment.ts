import { randomBytes } from 'node:crypto';
import { cp, readFile, rename, symlink, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { firstAccountOf } from '../support/first-account.ts';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { freePort } from '../support/ports.ts';
import { startPostgres } from '../support/postgres-cluster.ts';
import { emptyFolder, launch } from '../support/processes.ts';
import { startRelay, until } from '../support/subscriptions.ts';

/** Only ends a run that is stuck. */
export const PATIENCE_MS = 90_000;

/** A crash loses the last ten seconds of commits, unless the server asks for better. */
const LAZY_COMMITS = ['synchronous_commit=off', 'wal_writer_delay=10s'];

/** On a client's row and on its id. Only the group stays of each. */
const LOCKS = [/(const selectForUpdate = [^}]*?)\.forUpdate\(\)/, /pg_advisory_xact_lock(\(key\))/];

/** The servers run from a copy of the build, which a test may change. */
async function copyBuild(withoutLocks: boolean) {
  const folder = await emptyFolder();
  for (const name of ['dist', 'package.json']) await cp(name, join(folder, name), { recursive: true });
  for (const name of ['node_modules', 'sdk', 'dashboard']) await symlink(resolve(name), join(folder, name));
  if (withoutLocks) {
    const file = join(folder, 'dist/db/clients/clients.js');
    let text = await readFile(file, 'utf8');
    for (const lock of LOCKS) {
      if (!lock.test(text)) throw new Error(`The build has no ${lock} to take out. Update LOCKS.`);
      text = text.replace(lock, '$1');
    }
    await writeFile(file, text);
  }
  return folder;
}

const urlOf = (port: number) => `postgres://postgres@127.0.0.1:${port}/postgres`;

export type Query = (text: string) => Promise<pg.QueryResult['rows']>;

/** Straight to PostgreSQL, past every relay. */
export const queryAt =
  (url: string): Query =>
  async (text) => {
    const client = new pg.Client(url);
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  };

async function createServer(cwd: string, databaseUrl: () => string, { skewMs, movableClocks, settings }) {
  const relay = await startRelay(databaseUrl);
  const port = await freePort();
  const skewFile = join(cwd, `skew-${port}`);
  /** By a rename, so that the server never reads half a number. */
  async function moveClock(aheadMs: number) {
    await writeFile(`${skewFile}.next`, `${aheadMs}`);
    await rename(`${skewFile}.next`, skewFile);
  }
  if (movableClocks) await moveClock(skewMs);
  const clock = movableClocks ? { CLOCK_SKEW_FILE: skewFile } : { CLOCK_SKEW_MS: `${skewMs}` };
  const env = { ...settings, ...clock, DATABASE_URL: urlOf(relay.port), PORT: `${port}` };
  const preload =
    skewMs || movableClocks ? ['--import', new URL('skewed-clock.js', import.meta.url).href] : [];
  const lives: ReturnType<typeof launch>[] = [];
  return {
    url: `http://127.0.0.1:${port}`,
    relay,
    skewMs,
    lives,
    moveClock,
    async start() {
      const life = launch(process.execPath, [...preload, 'dist/cli/main.js', 'serve'], { cwd, env });
      lives.push(life);
      await until(() => !life.isRunning() || life.output.stdout.includes('is running'), PATIENCE_MS);
      expect(life.isRunning(), life.output.stderr).toBe(true);
    },
    stop(signal: NodeJS.Signals) {
      const life = lives.at(-1);
      expect(life.isRunning(), life.output.stderr).toBe(true);
      life.child.kill(signal);
      return life.ended;
    },
  };
}

/** A server for each of `skews`, started together on an empty PostgreSQL, each behind its own relay. */
export async function deploy({
  skews = [0],
  pgBouncer = false,
  withoutLocks = false,
  movableClocks = false,
  env = {},
}) {
  const [postgres, folder] = await Promise.all([
    startPostgres({ durable: true, settings: LAZY_COMMITS }),
    copyBuild(withoutLocks),
  ]);
  onTestFinished(postgres.destroy);
  let primaryUrl = postgres.url;
  const poolerUrl = pgBouncer ? await startPgBouncer(postgres.url) : undefined;
  const masterKey = randomBytes(32).toString('base64');
  const settings = { ...env, TICKGATE_MASTER_KEY: masterKey };
  const servers = await Promise.all(
    skews.map((skewMs) =>
      createServer(folder, () => poolerUrl ?? primaryUrl, { skewMs, movableClocks, settings }),
    ),
  );
  await Promise.all(servers.map((server) => server.start()));

  const greetings = servers.map(({ lives }) => lives[0].output.stdout);
  const firsts = greetings.filter((text) => text.includes('Created the first account'));
  expect(firsts).toHaveLength(1);
  const { apiKey, password } = firstAccountOf(firsts[0]);

  const query: Query = (text) => queryAt(primaryUrl)(text);
  /** Sends new connections there, as a moved address would. */
  function switchPrimary(url: string) {
    primaryUrl = url;
  }
  return { postgres, servers, apiKey, password, masterKey, query, switchPrimary };
}

export type Deployment = Awaited<ReturnType<typeof deploy>>;
