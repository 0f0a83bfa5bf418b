// Today's server and SDK against the released ones. Each has a database of its own, which it has filled itself.
import { buildRelease, RELEASE } from '../test/releases/build.ts';
import { runSql } from '../test/support/sql.ts';
import { applyCalls, applyLoad } from './support/load.ts';
import { populateByImport } from './support/population.ts';
import { connectSdk, registrations, SDK, validations } from './support/sdk-calls.ts';
import { CLI, startCluster, startServer } from './support/servers.ts';
import { reportTarget } from './support/statistics.ts';
import { type Comparison, compare, type Measure, takeTurns } from './support/turns.ts';

const TURN_SECONDS = 1;

const LEAST_GAIN = 0.95;
/** Each draws its QR code, for which the release has a quicker library. */
const LEAST_REGISTRATION_GAIN = 0.75;

/** The figure by which each kind of work is compared. */
const FIGURES = {
  GraphQL: 'perSecond',
  REST: 'perSecond',
  'SDK, a lone call': 'p50',
  'SDK, 16 registrations': 'perSecond',
} as const;

type Work = keyof typeof FIGURES;

async function startSide(
  { cli, sdk }: { cli: string; sdk: string },
  databaseUrl: string | undefined,
  clients: number,
): Promise<Record<Work, Measure>> {
  const server = await startServer([cli, 'serve'], databaseUrl ? { DATABASE_URL: databaseUrl } : {});
  const users = await populateByImport(cli, server, clients);
  if (databaseUrl) await runSql(databaseUrl, 'vacuum analyze');
  const tickgate = await connectSdk(sdk, server.url, users.apiKey);
  const [graphql, rest] = [users.graphql(server.url), users.rest(server.url)];
  const [lone, registering] = [validations(tickgate, users), registrations(tickgate)];
  return {
    GraphQL: (seconds) => applyLoad(graphql, seconds),
    REST: (seconds) => applyLoad(rest, seconds),
    'SDK, a lone call': (seconds) => applyCalls(lone, seconds, 1),
    'SDK, 16 registrations': (seconds) => applyCalls(registering, seconds, 16),
  };
}

/** Without a URL for each side, both run on PGlite. Resolves to the gain of each kind of work. */
async function race(clients: number, rounds: number, databaseUrls: string[] = []): Promise<[Work, number][]> {
  const sides = [{ cli: CLI, sdk: SDK }, await buildRelease()];
  const [today, released] = await Promise.all(
    sides.map((side, index) => startSide(side, databaseUrls[index], clients)),
  );
  if (databaseUrls[0]) await runSql(databaseUrls[0], 'checkpoint');

  const rows: Record<string, Comparison> = {};
  for (const work of Object.keys(FIGURES) as Work[]) {
    const [own, other] = await takeTurns([today[work], released[work]], rounds, TURN_SECONDS);
    rows[work] = compare(FIGURES[work], own, other);
  }
  console.table(rows);
  return Object.entries(rows).map(([work, { gain }]) => [work as Work, gain]);
}

export async function measureAgainstRelease(clients: number, rounds: number): Promise<void> {
  const createDatabase = await startCluster();
  const databaseUrls = [await createDatabase('today'), await createDatabase('released')];
  for (const [work, gain] of await race(clients, rounds, databaseUrls)) {
    const least = work === 'SDK, 16 registrations' ? LEAST_REGISTRATION_GAIN : LEAST_GAIN;
    reportTarget(`${work}: gain over ${RELEASE.version}, at least ${least}`, String(gain), gain >= least);
  }
}

/** It has no target: the release does not wait for the disk. */
export async function measurePgliteAgainstRelease(clients: number, rounds: number): Promise<void> {
  await race(clients, rounds);
}
