import { createTickgate, type Tickgate } from '../sdk/src/index.ts';
import { applyLoad, type Load } from './support/load.ts';
import { clientIdOf, populate } from './support/population.ts';
import { startCluster, startTickgate } from './support/servers.ts';
import { mean, median, reportTarget, rounded } from './support/statistics.ts';

const SIZES = [100_000, 1_000_000];
const EVENTS_PER_CLIENT = 10;
const READS = 200;
const TURN_SECONDS = 3;
const COLD_SECONDS = 60;
const WARM_UP_SECONDS = 60;

/** PostgreSQL's default. After each checkpoint it logs every changed page whole, so a fair window spans one. */
const CHECKPOINT_SECONDS = 300;

type Read = (tickgate: Tickgate, turn: number) => Promise<boolean>;

const finds = async (tickgate: Tickgate, search: string): Promise<boolean> =>
  (await tickgate.clients({ search, totalCount: false })).nodes.length > 0;

/** Each says whether its answer was right. */
const READS_BY_NAME: Record<string, Read> = {
  'Search, part of an id': (tickgate, turn) => finds(tickgate, clientIdOf(turn).slice(2, 10)),
  'Search, a whole id': (tickgate, turn) => finds(tickgate, clientIdOf(turn)),
  'Search, matching all': (tickgate) => finds(tickgate, 'example'),
  'First log page': async (tickgate) => (await tickgate.accessLog({ first: 50 })).nodes.length === 50,
  'Last log page': async (tickgate) =>
    (await tickgate.accessLog({ last: 50 })).nodes.at(-1)?.type === 'ACCOUNT_CREATED',
  "A month's overview": async (tickgate) => (await tickgate.overview({ period: 'MONTH' })).refused > 0,
};

/** For each load, the mean milliseconds of 1,000 validations. They take turns. */
async function timeValidations(loads: Load[], seconds: number): Promise<number[]> {
  const rates: number[][] = loads.map(() => []);
  const endAt = performance.now() + seconds * 1000;
  while (performance.now() < endAt) {
    for (const [index, load] of loads.entries())
      rates[index].push((await applyLoad(load, TURN_SECONDS)).perSecond);
  }
  return rates.map((turns) => 1e6 / mean(turns));
}

export async function measureScale(): Promise<void> {
  const createDatabase = await startCluster();
  const sites = [];
  for (const size of SIZES) {
    console.log(`Storing ${size} clients and ${size * EVENTS_PER_CLIENT} events…`);
    const database = await createDatabase(`clients_${size}`);
    const users = await populate(database, size, size * EVENTS_PER_CLIENT);
    const { url } = await startTickgate(database);
    sites.push({ load: users.graphql(url), tickgate: createTickgate({ url, apiKey: users.apiKey }) });
  }

  const rows: { name: string; small: number; large: number; ratio: number }[] = [];
  const addRow = (name: string, [small, large]: number[]): void => {
    rows.push({ name, small: rounded(small, 2), large: rounded(large, 2), ratio: rounded(large / small, 2) });
  };
  for (const [name, read] of Object.entries(READS_BY_NAME)) {
    const times: number[][] = [[], []];
    for (let turn = 0; turn < READS; turn++) {
      for (const [index, { tickgate }] of sites.entries()) {
        const startedAt = performance.now();
        if (!(await read(tickgate, turn))) throw new Error(`${name} gave a wrong answer.`);
        times[index].push(performance.now() - startedAt);
      }
    }
    addRow(name, times.map(median));
  }
  const loads = sites.map(({ load }) => load);
  addRow('1,000 validations, from cold', await timeValidations(loads, COLD_SECONDS));
  await timeValidations(loads, WARM_UP_SECONDS);
  addRow('1,000 validations, sustained', await timeValidations(loads, CHECKPOINT_SECONDS));

  console.log('Milliseconds:');
  console.table(rows);
  for (const { name, ratio } of rows) reportTarget(`${name}, at most 1.2`, String(ratio), ratio <= 1.2);
}
