import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { firstAccountOf } from '../../test/support/first-account.ts';
import { freePort } from '../../test/support/ports.ts';
import { startPostgres } from '../../test/support/postgres-cluster.ts';
import { runSql } from '../../test/support/sql.ts';
import { reportTarget } from './statistics.ts';

export const MASTER_KEY = randomBytes(32).toString('base64');
export const CLI = 'dist/cli/main.js';

const MOST_MEGABYTES = 250;

const cleanUps: (() => Promise<unknown>)[] = [];

export function onExit(cleanUp: () => Promise<unknown>): void {
  cleanUps.push(cleanUp);
}

async function cleanUp(): Promise<void> {
  for (const next of cleanUps.splice(0).reverse()) await next();
}

/** Whatever `work` starts is stopped afterwards, also on Ctrl-C. */
export async function withCleanUp(work: () => Promise<void>): Promise<void> {
  const interrupt = (): void => void cleanUp().finally(() => process.exit(1));
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  await work().finally(cleanUp);
  process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
}

export async function temporaryFolder(): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'tickgate-bench-'));
  onExit(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

/** One PostgreSQL with durable commits. Resolves to a maker of empty databases. */
export async function startCluster(): Promise<(name: string) => Promise<string>> {
  const cluster = await startPostgres({
    durable: true,
    settings: ['shared_buffers=4GB', 'max_wal_size=8GB'],
  });
  onExit(cluster.destroy);
  return async (name) => {
    await runSql(cluster.url, `create database ${name}`);
    return new URL(name, cluster.url).href;
  };
}

/** By default the peak. Linux only; elsewhere, and once the process has ended, 0. */
export function megabytes({ pid }: ChildProcess, field: 'VmRSS' | 'VmHWM' = 'VmHWM'): number {
  try {
    return Math.round(
      Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) /
        1024,
    );
  } catch {
    return 0;
  }
}

export function reportMemory(servers: Pick<Server, 'child'>[]): void {
  const peak = Math.max(...servers.map(({ child }) => megabytes(child)));
  reportTarget(`Peak memory, under ${MOST_MEGABYTES} MB`, `${peak} MB`, peak > 0 && peak < MOST_MEGABYTES);
}

export interface Server {
  url: string;
  child: ChildProcess;
  /** What it printed once it was listening. */
  greeting: string;
}

export async function startServer(args: string[], env: Record<string, string>): Promise<Server> {
  const port = await freePort();
  const child = spawn(process.execPath, args, {
    env: {
      NODE_ENV: 'production',
      TICKGATE_LOG_LEVEL: 'error',
      TICKGATE_MASTER_KEY: MASTER_KEY,
      TICKGATE_DATA_DIR: await temporaryFolder(),
      PORT: String(port),
      ...env,
    },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  onExit(async () => child.kill() && exited);
  const [first] = await Promise.race([once(child.stdout, 'data'), exited]);
  if (!Buffer.isBuffer(first)) throw new Error(`${args[0]} did not start.`);
  return { url: `http://127.0.0.1:${port}`, child, greeting: String(first) };
}

export const startTickgate = (databaseUrl: string, env = {}): Promise<Server> =>
  startServer([CLI, 'serve'], { DATABASE_URL: databaseUrl, ...env });

/** Made by a first start. */
export const apiKeyOf = ({ greeting }: Server): string => firstAccountOf(greeting).apiKey ?? '';
