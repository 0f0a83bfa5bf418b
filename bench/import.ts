// Imports a generated CSV file with the built command line, while another client's codes are validated.
// Usage: npm run build && npx tsx bench/import.ts [--database postgres|pglite] [--rows 100000] [--dry-run]
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as rest } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { createTickgate } from '../sdk/src/index.ts';
import { currentCode } from '../sdk/src/testing.ts';
import { encodeSecret } from '../src/otp/secret.ts';
import { freePort } from '../test/support/ports.ts';
import { startPostgres } from '../test/support/postgres-cluster.ts';

const { values: options } = parseArgs({
  options: {
    database: { type: 'string', default: 'postgres' },
    rows: { type: 'string', default: '100000' },
    'dry-run': { type: 'boolean', default: false },
    cli: { type: 'string', default: 'dist/cli/main.js' },
  },
});

function* csv(rows: number): Generator<string> {
  yield 'user,secret\n';
  for (let done = 0; done < rows; done += 1000) {
    const line = (): string =>
      `${randomBytes(8).toString('hex')}@example.com,${encodeSecret(randomBytes(20))}\n`;
    yield Array.from({ length: Math.min(1000, rows - done) }, line).join('');
  }
}

/** Linux only; elsewhere, and once the process has ended, 0. */
function peakMegabytes({ pid }: ChildProcess): number {
  try {
    return Math.round(
      Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024,
    );
  } catch {
    return 0;
  }
}

function summarise(latencies: number[]): string {
  const sorted = latencies.toSorted((a, b) => a - b);
  const at = (share: number): string => sorted[Math.floor(share * (sorted.length - 1))]?.toFixed(0) ?? '-';
  return `median ${at(0.5)} ms, p99 ${at(0.99)} ms, longest ${at(1)} ms (${sorted.length} validations)`;
}

function firstApiKey(server: ChildProcess): Promise<string> {
  return new Promise((resolve, reject) => {
    server.once('exit', () => reject(new Error('The server did not start.')));
    server.stdout?.on('data', (text) => {
      const key = /tg_[\w-]{20,}/.exec(String(text))?.[0];
      if (key) resolve(key);
    });
  });
}

async function measure(server: ChildProcess, url: string, file: string): Promise<void> {
  const apiKey = await firstApiKey(server);
  const tickgate = createTickgate({ url, apiKey });
  // Reusable, so that every validation takes the path of a good code.
  const expiresAt = new Date(Date.now() + 86_400_000);
  const probe = await tickgate.registerClient({ clientId: 'probe', reusableCodes: true, expiresAt });
  async function validate(): Promise<number> {
    await rest(50);
    const startedAt = performance.now();
    const { outcome } = await tickgate.validateCode({ clientId: 'probe', code: currentCode(probe) });
    if (outcome !== 'VALID') throw new Error(`A good code was ${outcome}.`);
    return performance.now() - startedAt;
  }
  const idle: number[] = [];
  while (idle.length < 20) idle.push(await validate());
  await writeFile(file, csv(Number(options.rows)));

  const startedAt = performance.now();
  const command = spawn(
    process.execPath,
    [options.cli, 'import', file, ...(options['dry-run'] ? ['--dry-run'] : [])],
    {
      env: { TICKGATE_URL: url, TICKGATE_API_KEY: apiKey },
      stdio: 'inherit',
    },
  );
  const busy: number[] = [];
  let commandPeak = 0;
  while (command.exitCode === null && command.signalCode === null) {
    commandPeak = Math.max(commandPeak, peakMegabytes(command));
    busy.push(await validate());
  }
  if (command.exitCode !== 0) throw new Error('The import failed.');
  console.log(
    `${options.rows} rows on ${options.database}: ${((performance.now() - startedAt) / 1000).toFixed(1)} s`,
  );
  console.log(`Before:    ${summarise(idle)}\nMeanwhile: ${summarise(busy)}`);
  console.log(`Peak memory: command ${commandPeak} MB, server ${peakMegabytes(server)} MB`);
}

const folder = await mkdtemp(join(tmpdir(), 'tickgate-bench-'));
const postgres = options.database === 'pglite' ? undefined : await startPostgres({ durable: true });
const port = await freePort();
const server = spawn(process.execPath, [options.cli, 'serve', '--port', String(port)], {
  env: {
    TICKGATE_DATA_DIR: join(folder, 'data'),
    TICKGATE_MASTER_KEY: randomBytes(32).toString('base64'),
    DATABASE_URL: postgres?.url ?? '',
  },
  stdio: ['ignore', 'pipe', 'inherit'],
});
const stopped = once(server, 'exit');
try {
  await measure(server, `http://127.0.0.1:${port}`, join(folder, 'users.csv'));
} finally {
  server.kill();
  await stopped;
  await postgres?.destroy();
  await rm(folder, { recursive: true, force: true });
}
