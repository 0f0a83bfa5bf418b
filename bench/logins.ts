// Whole logins on the hosted pages: against the release, and against today's server once it has been in use.
import type { Tickgate } from '../sdk/src/index.ts';
import { buildRelease, RELEASE } from '../test/releases/build.ts';
import { runSql } from '../test/support/sql.ts';
import { hostedLogins, RETURN_URL } from './support/hosted-login.ts';
import { applyCalls, type Calls } from './support/load.ts';
import { type Attempt, clientIdOf, giveRecoveryCodes, populateByImport } from './support/population.ts';
import { connectSdk, SDK } from './support/sdk-calls.ts';
import { CLI, reportMemory, type Server, startCluster, startServer } from './support/servers.ts';
import { reportTarget } from './support/statistics.ts';
import { compare, type Measure, takeTurns } from './support/turns.ts';

const CLIENTS = 30_000;
const IN_FLIGHT = 64;
const OPEN_CHALLENGES = 9000;
const PAST_LOGINS = 100_000;
const TURN_SECONDS = 2;

interface Side {
  server: Server;
  tickgate: Tickgate;
  logins: Calls<Attempt>;
}

async function startSide({ cli, sdk }: { cli: string; sdk: string }, databaseUrl: string): Promise<Side> {
  const server = await startServer([cli, 'serve'], { DATABASE_URL: databaseUrl });
  const users = await populateByImport(cli, server, CLIENTS);
  await giveRecoveryCodes(databaseUrl);
  await runSql(databaseUrl, 'checkpoint');
  const tickgate = await connectSdk(sdk, server.url, users.apiKey);
  return { server, tickgate, logins: hostedLogins(tickgate, users) };
}

async function repeat(times: number, work: (index: number) => Promise<unknown>): Promise<void> {
  let next = 0;
  await Promise.all(
    Array.from({ length: IN_FLIGHT }, async () => {
      while (next < times) await work(next++);
    }),
  );
}

/** Each has a copy of the work, which remembers its own rate. */
function measureOf({ logins }: Side, inFlight: number): Measure {
  const own = { ...logins };
  return (seconds) => applyCalls(own, seconds, inFlight);
}

export async function measureLogins(rounds: number): Promise<void> {
  const createDatabase = await startCluster();
  const today = { cli: CLI, sdk: SDK };
  const builds = [today, today, today, await buildRelease()];
  const sides: Side[] = [];
  for (const build of builds) sides.push(await startSide(build, await createDatabase(`side${sides.length}`)));
  const [fresh, crowded, used, released] = sides;

  await repeat(PAST_LOGINS, () => used.logins.send(used.logins.next()));
  // Last, since they stay open for ten minutes.
  await repeat(OPEN_CHALLENGES, (index) =>
    crowded.tickgate.createChallenge({ clientId: clientIdOf(index), returnUrl: RETURN_URL }),
  );
  const many = await takeTurns(
    sides.map((side) => measureOf(side, IN_FLIGHT)),
    rounds,
    TURN_SECONDS,
  );
  const lone = await takeTurns([measureOf(fresh, 1), measureOf(released, 1)], 3 * rounds, 1);

  const rows = [
    [`${IN_FLIGHT} in flight, over ${RELEASE.version}`, 4, compare('perSecond', many[0], many[3])],
    [`One alone, over ${RELEASE.version}`, 2, compare('p50', lone[0], lone[1])],
    [`With ${OPEN_CHALLENGES} open, over fresh`, 0.85, compare('perSecond', many[1], many[0])],
    [`After ${PAST_LOGINS} logins, over fresh`, 0.85, compare('perSecond', many[2], many[0])],
  ] as const;
  console.table(Object.fromEntries(rows.map(([name, , row]) => [name, row])));
  for (const [name, least, { gain }] of rows)
    reportTarget(`${name}, at least ${least}`, String(gain), gain >= least);
  reportMemory([fresh, crowded, used].map(({ server }) => server));
}
