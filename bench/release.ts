// Today's server and SDK against the released ones. Each has a database of its own, which it has filled itself.
import { buildRelease, RELEASE } from '../test/releases/build.ts';
import { runSql } from '../test/support/sql.ts';
import { applyCalls, applyLoad, type Measurement } from './support/load.ts';
import { populateByImport } from './support/population.ts';
import { connectSdk, registrations, SDK, validations } from './support/sdk-calls.ts';
import { CLI, startCluster, startServer } from './support/servers.ts';
import { median, reportTarget, rounded } from './support/statistics.ts';

const WARM_UP_SECONDS = 4;
/** Short turns, so that both sides of a ratio meet the same noise. */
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

interface Contender {
  measure(seconds: number): Promise<Measurement>;
  turns: Measurement[];
}

async function startSide(
  { cli, sdk }: { cli: string; sdk: string },
  databaseUrl: string | undefined,
  clients: number,
): Promise<Record<Work, Contender>> {
  const server = await startServer([cli, 'serve'], databaseUrl ? { DATABASE_URL: databaseUrl } : {});
  const users = await populateByImport(cli, server, clients);
  if (databaseUrl) await runSql(databaseUrl, 'vacuum analyze');
  const tickgate = await connectSdk(sdk, server.url, users.apiKey);
  const [graphql, rest] = [users.graphql(server.url), users.rest(server.url)];
  const [lone, registering] = [validations(tickgate, users), registrations(tickgate)];
  return {
    GraphQL: { measure: (seconds) => applyLoad(graphql, seconds), turns: [] },
    REST: { measure: (seconds) => applyLoad(rest, seconds), turns: [] },
    'SDK, a lone call': { measure: (seconds) => applyCalls(lone, seconds, 1), turns: [] },
    'SDK, 16 registrations': { measure: (seconds) => applyCalls(registering, seconds, 16), turns: [] },
  };
}

function compare(work: Work, today: Contender, released: Contender): Record<string, string | number> {
  const figure = FIGURES[work];
  const gains = today.turns.map((turn, round) => {
    const ratio = turn[figure] / released.turns[round][figure];
    return figure === 'p50' ? 1 / ratio : ratio;
  });
  const typical = ({ turns }: Contender, key: 'perSecond' | 'p50'): number =>
    median(turns.map((turn) => turn[key]));
  return {
    'today/s': rounded(typical(today, 'perSecond')),
    'released/s': rounded(typical(released, 'perSecond')),
    'p50 today': rounded(typical(today, 'p50'), 2),
    'p50 released': rounded(typical(released, 'p50'), 2),
    gain: rounded(median(gains), 3),
    range: [Math.min, Math.max].map((pick) => pick(...gains).toFixed(2)).join('–'),
  };
}

/** Without a URL for each side, both run on PGlite. Resolves to the gain of each kind of work. */
async function race(clients: number, rounds: number, databaseUrls: string[] = []): Promise<[Work, number][]> {
  const sides = [{ cli: CLI, sdk: SDK }, await buildRelease()];
  const [today, released] = await Promise.all(
    sides.map((side, index) => startSide(side, databaseUrls[index], clients)),
  );
  if (databaseUrls[0]) await runSql(databaseUrls[0], 'checkpoint');

  const works = Object.keys(FIGURES) as Work[];
  for (const work of works) {
    const pair = [today[work], released[work]];
    for (const { measure } of pair) await measure(WARM_UP_SECONDS);
    for (let round = 0; round < rounds; round++) {
      // Every other round goes backwards, so that neither side always inherits the other's unfinished work.
      for (const { measure, turns } of round % 2 ? pair.toReversed() : pair)
        turns.push(await measure(TURN_SECONDS));
    }
  }

  const rows = Object.fromEntries(works.map((work) => [work, compare(work, today[work], released[work])]));
  console.table(rows);
  return works.map((work) => [work, Number(rows[work].gain)]);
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
