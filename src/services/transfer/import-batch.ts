import { deleteAuthenticators, findAuthenticators } from '../../db/authenticators.ts';
import { findClients, insertClients } from '../../db/clients.ts';
import * as stored from '../../db/imports.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { unavailable } from '../../errors.ts';
import type { Authenticator, Client, RecoveryCode } from '../../otp/state.ts';
import { isLive } from '../../otp/state.ts';
import { secondsAfter } from '../../otp/throttle.ts';
import { openToken } from '../clients/enrollment.ts';
import { lockLiveClients } from '../clients/expiry.ts';
import { importDigests, lapsedImportDigests } from '../clients/imported-secrets.ts';
import { clearFailures, storeSecrets } from '../clients/lifecycle.ts';
import { newClient } from '../clients/registration.ts';
import { type AuthenticatorDraft, sealAuthenticator } from '../clients/secrets.ts';
import type { Caller } from '../core/actor.ts';
import { about, type LogEvent, withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { CheckedRow } from './check-row.ts';
import { judgeRecoveryCodes, storeRecoveryCodes } from './import-codes.ts';
import { digestsOf, isSameHolding, type JudgedRow, judgeRow, type KnownHolding } from './judge-row.ts';

const DRY_RUN_SECONDS = 6 * 3600;
const MAX_ATTEMPTS = 5;

export interface ImportRun {
  core: Core;
  caller: Caller;
  restoreRemoved: boolean;
  replaceUnused: boolean;
}

interface Existing {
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

function append<Value>(lists: Map<string, Value[]>, key: string, value: Value): void {
  lists.set(key, [...(lists.get(key) ?? []), value]);
}

function holdingOf(
  { core, caller }: ImportRun,
  clientId: string,
  { secret, type, algorithm, digits, period, counter }: Omit<AuthenticatorDraft, 'name'>,
): KnownHolding {
  const digests = importDigests(core, caller.account.id, clientId, { secret, algorithm });
  return {
    digest: digests[0],
    digests,
    parameters: [type, algorithm, digits, period].join('/'),
    counter,
  };
}

async function loadExisting(run: ImportRun, db: Db, live: Client[]): Promise<Existing> {
  const clients = new Map(live.map((client) => [client.clientId, client]));
  const authenticators: Existing['authenticators'] =
    live.length > 0 ? await findAuthenticators(db, run.caller.account.id, [...clients.keys()]) : new Map();
  const held: Existing['held'] = new Map();
  for (const [clientId, client] of clients) {
    for (const authenticator of authenticators.get(clientId) ?? []) {
      const holding = holdingOf(run, clientId, openToken(run.core, client, authenticator));
      append(held, clientId, { ...holding, unused: authenticator.lastUsedAt ? undefined : authenticator });
    }
  }
  return { clients, authenticators, held };
}

/** The first row that has a secret settles its parameters, so a later one of the file replaces nothing. */
function hold(held: Existing['held'], row: Pick<JudgedRow, 'clientId' | 'holding'>, isNew: boolean): void {
  const { clientId, holding } = row;
  const before = held.get(clientId) ?? [];
  if (isNew) held.set(clientId, [...before.filter((other) => !isSameHolding(other, holding)), holding]);
  else for (const other of before) if (isSameHolding(other, holding)) other.unused = undefined;
}

/** The same for a dry run and a real one. */
async function judge(
  run: ImportRun,
  db: Db,
  rows: CheckedRow[],
  { clients, held, lapsed }: Existing,
): Promise<{ judged: JudgedRow[]; codes: RecoveryCode[] }> {
  const candidates = rows.map((row) => ({ holding: holdingOf(run, row.clientId, row.draft), ...row }));
  const digests = candidates
    .flatMap(({ holding }) => digestsOf(holding))
    .filter((digest) => !lapsed?.has(digest));
  const known = run.restoreRemoved
    ? null
    : await stored.findImportedSecrets(db, run.caller.account.id, digests);
  const judged = candidates.map((row): JudgedRow => {
    const { clientId, holding } = row;
    const verdict = judgeRow(holding, {
      client: clients.get(clientId),
      held: held.get(clientId) ?? [],
      importedBefore: digestsOf(holding).some((digest) => known?.has(digest)),
      replaceUnused: run.replaceUnused,
    });
    if (verdict.outcome !== 'rejected') hold(held, row, verdict.outcome === 'imported');
    return { verdict, warnings: [], ...row };
  });
  return { judged, codes: await judgeRecoveryCodes(run.core, db, run.caller.account.id, judged, clients) };
}

/** Not a loss of a secret: nothing rests on one that was never used, and the client stays open to imports. */
async function makeRoom(core: Core, tx: Tx, client: Client, replaced: Authenticator): Promise<void> {
  await deleteAuthenticators(tx, client, [replaced.id]);
  // Its user's right codes were counted as wrong.
  if (!client.lastValidatedAt && client.failureCount > 0) await clearFailures(core, tx, client);
}

async function store(
  { core, caller: { account } }: ImportRun,
  { tx, log }: { tx: Tx; log: LogEvent },
  rows: JudgedRow[],
  { clients, authenticators }: Existing,
): Promise<void> {
  if (rows.length === 0) return;
  const now = core.now();
  const created: Client[] = [];
  const sealed: Authenticator[] = [];
  for (const { clientId, names, expiresAt, draft, verdict } of rows) {
    let client = clients.get(clientId);
    if (!client) {
      client = { ...newClient(account, clientId, names, now), source: 'IMPORT', confirmedAt: now, expiresAt };
      clients.set(clientId, client);
      created.push(client);
    }
    const authenticator = sealAuthenticator(core, client, draft, authenticators.get(clientId));
    const replaced = verdict.outcome === 'imported' && verdict.replaces;
    if (replaced) await makeRoom(core, tx, client, replaced);
    else append(authenticators, clientId, authenticator);
    const { position, name } = replaced || authenticator;
    const detail = replaced ? 'Replaced the parameters of an unused secret' : undefined;
    log('CLIENT_IMPORTED', { authenticatorId: authenticator.id, detail, ...about(client) });
    // The codes below an earlier file's counter were used in the old system.
    const staysHotp = replaced && replaced.type === 'HOTP' && authenticator.type === 'HOTP';
    const lastStep = Math.max(authenticator.lastStep, staysHotp ? replaced.lastStep : -1);
    sealed.push({ ...authenticator, position, name, lastStep, confirmedAt: now });
  }
  if ((await insertClients(tx, created)).size < created.length) throw new LostRace();
  await storeSecrets(core, tx, account.id, sealed);
}

/** One transaction, under the lock that validations take. */
export async function importBatch(run: ImportRun, rows: CheckedRow[]): Promise<JudgedRow[]> {
  const { core, caller } = run;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    try {
      return await withLog(core, caller, async (tx, log) => {
        const taken = await stored.findTakenIds(tx, caller.account.id, clientIdsOf(rows));
        const live = await lockLiveClients(core, { tx, log }, caller.account.id, taken);
        const existing = await loadExisting(run, tx, live);
        const { judged, codes } = await judge(run, tx, rows, existing);
        await store(run, { tx, log }, judged.filter(isImported), existing);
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
export async function rehearseBatch(
  run: ImportRun,
  rows: CheckedRow[],
  runId: string | null,
): Promise<JudgedRow[]> {
  const { db, now } = run.core;
  const accountId = run.caller.account.id;
  const clientIds = clientIdsOf(rows);
  const taken = await stored.findTakenIds(db, accountId, clientIds);
  const found = await findClients(db, accountId, taken);
  const time = run.core.clock.surelyPast();
  const live = found.filter((client) => isLive(client, time));
  const expired = found.filter((client) => !isLive(client, time));
  const lapsed = new Set(await lapsedImportDigests(run.core, db, accountId, expired));
  const existing = { ...(await loadExisting(run, db, live)), lapsed };
  if (runId === null) return (await judge(run, db, rows, existing)).judged;

  for (const earlier of await stored.findDryRunRows(db, { accountId, runId }, clientIds)) {
    hold(existing.held, { clientId: earlier.clientId, holding: earlier }, true);
  }
  const { judged } = await judge(run, db, rows, existing);
  const shared = { accountId, runId, forgetAt: secondsAfter(now(), DRY_RUN_SECONDS) };
  const held = judged
    .filter(isImported)
    .map(({ clientId, holding }) => ({ ...shared, ...holding, clientId }));
  await withLog(run.core, run.caller, (tx) => stored.insertDryRunRows(tx, held));
  return judged;
}
