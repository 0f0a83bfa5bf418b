// Imports a generated CSV file with the built command line, while another client's codes are validated.
// Then it compares the rows per second with those of the released command and server.
import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as rest } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createTickgate } from '../sdk/src/index.ts';
import { currentCode } from '../sdk/src/testing.ts';
import { encodeSecret } from '../src/rules/otp/secret.ts';
import { buildRelease, RELEASE } from '../test/releases/build.ts';
import {
  apiKeyOf,
  CLI,
  megabytes,
  type Server,
  startCluster,
  startServer,
  startTickgate,
  temporaryFolder,
} from './support/servers.ts';
import { median, percentile, reportTarget, rounded } from './support/statistics.ts';

/** Each imports the whole file twice, so there are fewer than the other comparisons have. */
const MAX_ROUNDS = 4;
const LEAST_RATIO = 0.95;

function* csv(rows: number): Generator<string> {
  yield 'user,secret\n';
  for (let done = 0; done < rows; done += 1000) {
    const line = (): string =>
      `${randomBytes(8).toString('hex')}@example.com,${encodeSecret(randomBytes(20))}\n`;
    yield Array.from({ length: Math.min(1000, rows - done) }, line).join('');
  }
}

function summarise(latencies: number[]): string {
  const at = (share: number): string => percentile(latencies, share).toFixed(0);
  return `median ${at(0.5)} ms, p99 ${at(0.99)} ms, longest ${at(1)} ms (${latencies.length} validations)`;
}

async function measure(server: Server, file: string, rows: number): Promise<void> {
  const [url, apiKey] = [server.url, apiKeyOf(server)];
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
  const startPeak = megabytes(server.child);

  const startedAt = performance.now();
  const command = spawn(process.execPath, [CLI, 'import', file], {
    env: { TICKGATE_URL: url, TICKGATE_API_KEY: apiKey },
    stdio: 'inherit',
  });
  const busy: number[] = [];
  let commandPeak = 0;
  while (command.exitCode === null && command.signalCode === null) {
    commandPeak = Math.max(commandPeak, megabytes(command));
    busy.push(await validate());
  }
  if (command.exitCode !== 0) throw new Error('The import failed.');
  console.log(`${rows} rows: ${((performance.now() - startedAt) / 1000).toFixed(1)} s`);
  console.log(`Before:    ${summarise(idle)}\nMeanwhile: ${summarise(busy)}`);
  console.log(
    `Peak memory: command ${commandPeak} MB, server ${megabytes(server.child)} MB (${startPeak} MB before the import)`,
  );
}

/** A new server on an empty database each time, so that no round inherits another's tables. */
async function rowsPerSecond(cli: string, database: string, file: string, rows: number): Promise<number> {
  const server = await startServer([cli, 'serve'], { DATABASE_URL: database });
  const env = { TICKGATE_URL: server.url, TICKGATE_API_KEY: apiKeyOf(server) };
  const startedAt = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, [cli, 'import', file], { env });
  const seconds = (performance.now() - startedAt) / 1000;
  server.child.kill();
  if (!stdout.includes(`${rows.toLocaleString('en-US')} imported`)) throw new Error('Rows are missing.');
  return rows / seconds;
}

async function compareWithRelease(
  createDatabase: (name: string) => Promise<string>,
  file: string,
  rows: number,
  rounds: number,
): Promise<void> {
  const sides = [CLI, (await buildRelease()).cli].map((cli) => ({ cli, speeds: [] as number[] }));
  let count = 0;
  for (let round = 0; round < rounds; round++) {
    // Every other round goes backwards, so that neither side always inherits the other's unfinished work.
    for (const { cli, speeds } of round % 2 ? sides.toReversed() : sides) {
      speeds.push(await rowsPerSecond(cli, await createDatabase(`import_${count++}`), file, rows));
    }
  }
  const [today, released] = sides.map(({ speeds }) => speeds);
  const ratios = today.map((speed, round) => speed / released[round]);
  const ratio = rounded(median(ratios), 3);
  const range = [Math.min, Math.max].map((pick) => pick(...ratios).toFixed(2)).join('–');
  console.table([
    { 'today, rows/s': rounded(median(today)), 'released, rows/s': rounded(median(released)), ratio, range },
  ]);
  reportTarget(
    `Import over release ${RELEASE.version}, at least ${LEAST_RATIO}`,
    String(ratio),
    ratio >= LEAST_RATIO,
  );
}

export async function measureImport(rows: number, rounds: number): Promise<void> {
  const folder = await temporaryFolder();
  const file = join(folder, 'users.csv');
  await writeFile(file, csv(rows));
  const createDatabase = await startCluster();
  for (const [name, url] of Object.entries({ PostgreSQL: await createDatabase('tickgate'), PGlite: '' })) {
    console.log(`On ${name}:`);
    const server = await startTickgate(url, { TICKGATE_DATA_DIR: join(folder, 'data') });
    await measure(server, file, rows);
    server.child.kill();
  }
  console.log('Beside the release, on PostgreSQL:');
  await compareWithRelease(createDatabase, file, rows, Math.min(rounds, MAX_ROUNDS));
}
