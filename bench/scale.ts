import { createTickgate, type Tickgate } from '../sdk/src/index.ts';
import { applyLoad } from './support/load.ts';
import { clientIdOf, populate } from './support/population.ts';
import { startCluster, startTickgate } from './support/servers.ts';
import { median, reportTarget, rounded } from './support/statistics.ts';

const SIZES = [100_000, 1_000_000];
const EVENTS_PER_CLIENT = 10;
const READS = 200;
const ROUNDS = 7;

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
  const addRow = (name: string, times: number[][]): void => {
    const [small, large] = times.map(median);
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
    addRow(name, times);
  }
  const times: number[][] = [[], []];
  for (const { load } of sites) await applyLoad(load, 4);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, { load }] of sites.entries())
      times[index].push(1e6 / (await applyLoad(load, 4)).perSecond);
  }
  addRow('1,000 validations', times);

  console.log('Milliseconds:');
  console.table(rows);
  for (const { name, ratio } of rows) reportTarget(`${name}, at most 1.2`, String(ratio), ratio <= 1.2);
}
