import { findClients, insertClients } from '../../db/clients/clients.ts';
import * as stored from '../../db/clients/imports.ts';
import { deleteAuthenticators, findAuthenticators, saveProgress } from '../../db/factors/authenticators.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { unavailable } from '../../errors.ts';
import { type Authenticator, type Client, isLive } from '../../rules/state.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { lockLiveClients } from '../clients/expiry.ts';
import { clearFailures, storeSecrets } from '../clients/lifecycle.ts';
import { newClient } from '../clients/naming.ts';
import type { Caller } from '../core/actor.ts';
import { about, withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { LogEvent } from '../core/logged.ts';
import { importDigests, lapsedImportDigests } from '../secrets/imported-secrets.ts';
import { type AuthenticatorDraft, openSecret, sealAuthenticator } from '../secrets/secrets.ts';
import { keepSpentSteps } from '../secrets/spent-steps.ts';
import type { CheckedRow } from './check-row.ts';
import { applyBlocks, judgeBlocks, logSuspended } from './import-blocks.ts';
import { judgeRecoveryCodes, storeRecoveryCodes } from './import-codes.ts';
import { marksOf, otherPersonBy } from './import-marks.ts';
import { isSameHolding, type JudgedRow, judgeRow, type KnownHolding } from './judge-row.ts';

const DRY_RUN_SECONDS = 6 * 3600;
const MAX_ATTEMPTS = 5;

export interface ImportRun {
  core: Core;
  caller: Caller;
  restoreRemoved: boolean;
  replaceUnused: boolean;
}

/** What is known of a batch's clients. Judging and storing keep it up to date. */
interface Batch extends ImportRun {
  accountId: string;
  clients: Map<string, Client>;
  authenticators: Map<string, Authenticator[]>;
  held: Map<string, KnownHolding[]>;
  /** Digests that a real run would have forgotten by now, since their clients have expired. */
  lapsed?: Set<string>;
}

/** Somebody else registered one of the batch's clients after it was judged. */
class LostRace extends Error {}

const clientIdsOf = (rows: CheckedRow[]): string[] => [...new Set(rows.map((row) => row.clientId))];

const isImported = ({ verdict }: JudgedRow): boolean => verdict.outcome === 'imported';

function holdingOf({ core, caller }: ImportRun, clientId: string, key: AuthenticatorDraft): KnownHolding {
  const digests = importDigests(core, caller.account.id, clientId, key);
  const parameters = [key.type, key.algorithm, key.digits, key.period].join('/');
  return { digest: digests[0], digests, parameters, counter: key.counter };
}

async function openBatch(run: ImportRun, db: Db, live: Client[]): Promise<Batch> {
  const accountId = run.caller.account.id;
  const clients = new Map(live.map((client) => [client.clientId, client]));
  const authenticators: Batch['authenticators'] =
    live.length > 0 ? await findAuthenticators(db, accountId, [...clients.keys()]) : new Map();
  function heldAs(stored: Authenticator): KnownHolding {
    const key = { ...stored, secret: openSecret(run.core.keyring, stored), counter: stored.lastStep + 1 };
    const unused = stored.lastUsedAt ? undefined : stored;
    return { ...holdingOf(run, stored.clientId, key), stored, unused };
  }
  const held = new Map([...authenticators].map(([clientId, ofClient]) => [clientId, ofClient.map(heldAs)]));
  return { ...run, accountId, clients, authenticators, held };
}

/** The first row that has a secret settles its parameters. A later one can only move it on. */
function hold({ held }: Batch, clientId: string, holding: KnownHolding, isNew: boolean): void {
  const before = held.get(clientId) ?? [];
  if (isNew) held.set(clientId, [...before.filter((other) => !isSameHolding(other, holding)), holding]);
  for (const other of isNew ? [] : before.filter((known) => isSameHolding(known, holding))) {
    other.unused = undefined;
    if (other.parameters !== holding.parameters) continue;
    other.counter = Math.max(other.counter, holding.counter);
    // A drift that was measured here is newer than the file's.
    if (holding.driftSteps && !other.stored?.lastUsedAt) other.driftSteps = holding.driftSteps;
  }
}

/** The same for a dry run and a real one. */
async function judge(batch: Batch, db: Db, rows: CheckedRow[]) {
  const { core, accountId, clients, held, lapsed, restoreRemoved, replaceUnused } = batch;
  const candidates = rows.map((row) => ({
    row,
    holding: Object.assign(holdingOf(batch, row.clientId, row.draft), { driftSteps: row.driftSteps }),
    marks: marksOf(core, clients.get(row.clientId), row),
  }));
  const asked = candidates.flatMap(({ holding, marks }) => [
    ...(restoreRemoved ? [] : holding.digests),
    ...marks.all,
  ]);
  const known = await stored.findImportedSecrets(db, accountId, asked);
  const judged = candidates.map(({ row, holding, marks }): JudgedRow => {
    const { clientId } = row;
    const client = clients.get(clientId);
    const verdict = judgeRow(holding, {
      client,
      held: held.get(clientId) ?? [],
      importedBefore: holding.digests.some((digest) => known.has(digest) && !lapsed?.has(digest)),
      otherPerson: otherPersonBy(marks, known),
      replaceUnused,
    });
    if (verdict.outcome !== 'rejected') hold(batch, clientId, holding, verdict.outcome === 'imported');
    const blocks = judgeBlocks(row, client, marks, known);
    return Object.assign({ holding, verdict }, row, blocks, {
      warnings: row.warnings.concat(blocks.warnings),
    });
  });
  return { judged, codes: await judgeRecoveryCodes(core, db, accountId, judged, clients) };
}

/** Not a loss of a secret: nothing rests on one that was never used, and the client stays open to imports. */
async function makeRoom(core: Core, tx: Tx, client: Client, replaced: Authenticator): Promise<Client> {
  await keepSpentSteps(core, tx, [replaced]);
  await deleteAuthenticators(tx, client, [replaced]);
  // Its user's right codes were counted as wrong.
  return !client.lastValidatedAt && client.failureCount > 0 ? clearFailures(core, tx, client) : client;
}

async function store(batch: Batch, tx: Tx, log: LogEvent, rows: JudgedRow[]): Promise<void> {
  if (rows.length === 0) return;
  const { core, caller, accountId, clients, authenticators } = batch;
  const now = core.now();
  const created: Client[] = [];
  const sealed: Authenticator[] = [];
  for (const { clientId, names, expiresAt, suspension, draft, holding, verdict } of rows) {
    let client = clients.get(clientId);
    if (!client) {
      const fresh = newClient(caller.account, clientId, names, now);
      client = { ...fresh, source: 'IMPORT', confirmedAt: now, expiresAt };
      if (suspension) client = { ...client, suspendedAt: now, suspensionReason: suspension };
      clients.set(clientId, client);
      created.push(client);
    }
    const authenticator = sealAuthenticator(core, client, draft, authenticators.get(clientId));
    const replaced = verdict.outcome === 'imported' && verdict.replaces;
    if (replaced) clients.set(clientId, await makeRoom(core, tx, client, replaced));
    else authenticators.set(clientId, [...(authenticators.get(clientId) ?? []), authenticator]);
    const { position, name } = replaced || authenticator;
    const detail = replaced ? 'Replaced the parameters of an unused secret' : undefined;
    log('CLIENT_IMPORTED', { authenticatorId: authenticator.id, detail, ...about(client) });
    // The codes below an earlier file's counter were used in the old system.
    const staysHotp = replaced && replaced.type === 'HOTP' && authenticator.type === 'HOTP';
    const lastStep = Math.max(holding.counter - 1, staysHotp ? replaced.lastStep : -1);
    const { driftSteps = 0 } = holding;
    sealed.push({ ...authenticator, position, name, lastStep, driftSteps, confirmedAt: now });
  }
  for (const client of created) if (client.suspendedAt) logSuspended(log, client);
  if ((await insertClients(tx, created)).size < created.length) throw new LostRace();
  await storeSecrets(core, tx, accountId, sealed);
}

/** What holds whether or not a row's secret is new: its spent codes, its drift, its user's blocks and its marks. */
async function follow(batch: Batch, tx: Tx, log: LogEvent, rows: JudgedRow[]): Promise<void> {
  const { core, accountId, clients, held } = batch;
  const moved = [...held.values()]
    .flat()
    .flatMap(({ stored: old, counter, driftSteps }) =>
      old && (counter > old.lastStep + 1 || driftSteps)
        ? { ...old, lastStep: counter - 1, driftSteps: driftSteps ?? old.driftSteps }
        : [],
    );
  await saveProgress(tx, moved);
  const digests: string[] = [];
  for (const row of rows) {
    const client = clients.get(row.clientId);
    if (!client || row.verdict.outcome === 'rejected') continue;
    digests.push(...marksOf(core, client, row).all);
    if (row.suspension || row.isLocked)
      clients.set(row.clientId, await applyBlocks(core, { tx, log }, client, row));
  }
  const remembered = digests.map((digest) => ({ accountId, digest }));
  if (remembered.length > 0) await stored.insertImportedSecrets(tx, remembered);
}

/** One transaction, under the lock that validations take. */
export async function importBatch(run: ImportRun, rows: CheckedRow[]): Promise<JudgedRow[]> {
  const { core, caller } = run;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    try {
      return await withLog(core, caller, async (tx, log) => {
        const taken = await stored.findTakenIds(tx, caller.account.id, clientIdsOf(rows));
        const live = await lockLiveClients(core, { tx, log }, caller.account.id, taken);
        const batch = await openBatch(run, tx, live);
        const { judged, codes } = await judge(batch, tx, rows);
        await store(batch, tx, log, judged.filter(isImported));
        await follow(batch, tx, log, judged);
        await storeRecoveryCodes(tx, caller.account.id, codes);
        return judged;
      });
    } catch (error) {
      if (!(error instanceof LostRace)) throw error;
    }
  }
  throw unavailable('The same clients are being registered elsewhere.');
}

/** Changes no client. With a `runId`, it counts in what earlier batches of that run would have stored. */
export async function rehearseBatch(run: ImportRun, rows: CheckedRow[], runId: string | null) {
  const { db, now } = run.core;
  const accountId = run.caller.account.id;
  const clientIds = clientIdsOf(rows);
  const found = await findClients(db, accountId, await stored.findTakenIds(db, accountId, clientIds));
  const time = run.core.clock.surelyPast();
  const live = found.filter((client) => isLive(client, time));
  const expired = found.filter((client) => !isLive(client, time));
  const lapsed = new Set(await lapsedImportDigests(run.core, db, accountId, expired));
  const batch = { ...(await openBatch(run, db, live)), lapsed };
  if (runId === null) return (await judge(batch, db, rows)).judged;

  for (const earlier of await stored.findDryRunRows(db, { accountId, runId }, clientIds))
    hold(batch, earlier.clientId, { ...earlier, digests: [earlier.digest] }, true);
  const { judged } = await judge(batch, db, rows);
  const shared = { accountId, runId, forgetAt: secondsAfter(now(), DRY_RUN_SECONDS) };
  const held = judged
    .filter(isImported)
    .map(({ clientId, holding }) => ({ ...shared, ...holding, clientId }));
  await withLog(run.core, run.caller, (tx) => stored.insertDryRunRows(tx, held));
  return judged;
}
