// Tickgate through its SDK and by single requests, beside its peers.

import { runSql } from '../test/support/sql.ts';
import { enrolInBetterAuth } from './support/better-auth-users.ts';
import { hostedLogins } from './support/hosted-login.ts';
import { applyCalls, applyLoad, type Measurement } from './support/load.ts';
import { giveRecoveryCodes, populate } from './support/population.ts';
import { connectSdk, SDK, validations } from './support/sdk-calls.ts';
import {
  megabytes,
  reportMemory,
  type Server,
  startCluster,
  startServer,
  startTickgate,
} from './support/servers.ts';
import { median, reportTarget, rounded } from './support/statistics.ts';
import { findVault, startVault } from './support/vault.ts';

const CLIENTS = 300_000;
const BETTER_AUTH_USERS = 500;
const VAULT_KEYS = 120_000;
const WARM_UP_SECONDS = 6;
const SECONDS = 4;
const ROUNDS = 5;

interface Contender {
  server: Pick<Server, 'child'>;
  measure(seconds: number): Promise<Measurement>;
}

interface Row {
  perSecond: number;
  range: string;
  p50: number;
  p99: number;
  peakMB: number;
}

async function startOurs(database: string): Promise<Record<string, Contender>> {
  const users = await populate(database, CLIENTS);
  await giveRecoveryCodes(database);
  const server = await startTickgate(database);
  const tickgate = await connectSdk(SDK, server.url, users.apiKey);
  const [many, few] = [validations(tickgate, users), validations(tickgate, users)];
  const logins = hostedLogins(tickgate, users);
  const [graphql, rest] = [users.graphql(server.url), users.rest(server.url)];
  return {
    'SDK, 256 in flight': { server, measure: (seconds) => applyCalls(many, seconds, 256) },
    'SDK, 64 in flight': { server, measure: (seconds) => applyCalls(few, seconds, 64) },
    'Hosted logins': { server, measure: (seconds) => applyCalls(logins, seconds, 64) },
    GraphQL: { server, measure: (seconds) => applyLoad(graphql, seconds) },
    REST: { server, measure: (seconds) => applyLoad(rest, seconds) },
  };
}

async function startBetterAuth(database: string): Promise<Record<string, Contender>> {
  const server = await startServer(['bench/peers/better-auth.js'], { DATABASE_URL: database });
  const load = await enrolInBetterAuth(server.url, BETTER_AUTH_USERS);
  await runSql(database, 'vacuum analyze');
  return { 'better-auth': { server, measure: (seconds) => applyLoad(load, seconds) } };
}

async function startVaults(): Promise<Record<string, Contender>> {
  const program = await findVault();
  if (!program) {
    console.log('LEFT OUT: Vault. Put it on the PATH, or install micromamba, which fetches it.');
    return {};
  }
  const vault = await startVault(program, VAULT_KEYS);
  console.log(`Vault ${vault.version}`);
  // A load remembers its own rate.
  const auditedLoad = { ...vault.load };
  async function audited(seconds: number): Promise<Measurement> {
    await vault.setAuditFile(true);
    return applyLoad(auditedLoad, seconds).finally(() => vault.setAuditFile(false));
  }
  return {
    'Vault, audit file': { server: vault, measure: audited },
    'Vault, no audit': { server: vault, measure: (seconds) => applyLoad(vault.load, seconds) },
  };
}

function summarize({ server }: Contender, runs: Measurement[]): Row {
  const all = (key: 'perSecond' | 'p50' | 'p99'): number[] => runs.map((run) => run[key]);
  return {
    perSecond: rounded(median(all('perSecond'))),
    range: [Math.min, Math.max].map((pick) => rounded(pick(...all('perSecond')))).join('–'),
    p50: rounded(median(all('p50')), 1),
    p99: rounded(median(all('p99')), 1),
    peakMB: megabytes(server.child),
  };
}

function reportTargets(rows: Record<string, Row>): void {
  function atLeast(
    target: number,
    top: string,
    bottom: string,
    key: 'perSecond' | 'p99' = 'perSecond',
  ): void {
    if (!(bottom in rows)) return;
    const ratio = rows[top][key] / rows[bottom][key];
    const name = `${key === 'p99' ? 'The p99 of ' : ''}"${top}" over "${bottom}", at least ${target}`;
    reportTarget(name, ratio.toPrecision(3), ratio >= target);
  }
  atLeast(20, 'SDK, 256 in flight', 'better-auth');
  atLeast(5, 'SDK, 256 in flight', 'Vault, audit file');
  atLeast(12, 'SDK, 64 in flight', 'better-auth');
  atLeast(10, 'better-auth', 'SDK, 64 in flight', 'p99');
  atLeast(16, 'REST', 'better-auth');
  atLeast(1, 'Hosted logins', 'better-auth');
}

export async function measureSpeed(): Promise<void> {
  const createDatabase = await startCluster();
  const databases = [await createDatabase('tickgate'), await createDatabase('peer')];
  const started = await Promise.all([startOurs(databases[0]), startBetterAuth(databases[1]), startVaults()]);
  const contenders = started.flatMap(Object.entries).map(([name, contender]: [string, Contender]) => ({
    name,
    contender,
    runs: [] as Measurement[],
  }));
  for (const { contender } of contenders) await contender.measure(WARM_UP_SECONDS);
  // In turns, so that a noisy minute hits all alike.
  for (let round = 0; round < ROUNDS; round++) {
    for (const { contender, runs } of contenders) runs.push(await contender.measure(SECONDS));
  }
  const rows = Object.fromEntries(
    contenders.map(({ name, contender, runs }) => [name, summarize(contender, runs)]),
  );
  console.table(rows);
  reportTargets(rows);
  reportMemory([started[0].REST.server]);
}
