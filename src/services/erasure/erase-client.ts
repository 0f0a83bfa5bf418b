import { deleteChallenges, findChallengeOwners } from '../../db/clients/challenges.ts';
import { lockClientIds, lockClients } from '../../db/clients/clients.ts';
import {
  ATTENDED_SECONDS,
  attendErasure,
  deleteUnclaimedRows,
  findErasure,
  insertErasures,
} from '../../db/clients/erasures.ts';
import { deleteFormerIds, findFormerIds } from '../../db/clients/former-ids.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import { walkEventsUnder } from '../../db/log/event-blanking.ts';
import { readLogBounds } from '../../db/log/event-counters.ts';
import type { Tx } from '../../db/tables.ts';
import type { Client } from '../../rules/state.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { authorize } from '../access/authorization.ts';
import { type ClientInput, checkChangeable } from '../clients/clients.ts';
import { endGateWait } from '../clients/gate-wait.ts';
import { dropClients, dropReceipts } from '../clients/lifecycle.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { EventFacts } from '../core/logged.ts';
import { barExpiredSecrets } from '../secrets/imported-secrets.ts';
import { checkClientId, optionalReason } from '../support/input.ts';
import { type ErasureOutcome, judgeErasure } from './outcome.ts';
import { type Alias, aliasesOf, isOwnClient, pickOwnEvents } from './ownership.ts';
import { erasedReceipt, keepReceipt, unreportedReceipt } from './receipts.ts';
import { type ErasureProgress, EVENTS_PER_STEP, workOnErasure } from './steps.ts';

/** A caller may have sent the user's address and browser with this very request. */
function whoAsked({ ownAddress }: Caller): EventFacts {
  return ownAddress === undefined ? {} : { ipAddress: ownAddress, userAgent: null };
}

/** The erasure's own event is not blanked, so its reason must not name the user. */
function withoutNames(reason: string | null, names: string[]): string | null {
  const escaped = names
    .toSorted((a, b) => b.length - a.length)
    .map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const asWord = new RegExp(`(?<![\\p{L}\\p{N}])(${escaped.join('|')})(?![\\p{L}\\p{N}])`, 'giu');
  return reason?.replace(asWord, '[erased]') ?? null;
}

async function dropClient(core: Core, tx: Tx, client: Client): Promise<void> {
  checkChangeable(client);
  const { accountId, clientId } = client;
  const authenticators = (await findAuthenticators(tx, accountId, [clientId])).get(clientId) ?? [];
  await dropReceipts(tx, client, authenticators);
  await endGateWait(core, tx, client);
  await dropClients(core, tx, accountId, [clientId]);
}

/** All that names the user outside the log, and outlives a client. Returns whether there was any. */
async function dropTraces(core: Core, tx: Tx, accountId: string, aliases: Alias[]): Promise<boolean> {
  const clientIds = aliases.map(({ clientId }) => clientId);
  await barExpiredSecrets(core, tx, accountId, clientIds);
  let found = await deleteUnclaimedRows(tx, accountId, clientIds);
  for (const alias of aliases) {
    const owners = await findChallengeOwners(tx, accountId, alias.clientId);
    const own = owners.filter((clientUuid) => clientUuid === null || isOwnClient(alias, clientUuid));
    for (const clientUuid of own)
      await deleteChallenges(tx, { accountId, clientId: alias.clientId, clientUuid });
    found ||= own.length > 0;
  }
  return found;
}

/** Goes by the latest events, since one that is found is enough. */
async function hasOwnEvents(tx: Tx, accountId: string, alias: Alias): Promise<boolean> {
  const latest = { accountId, above: 0, below: Number.MAX_SAFE_INTEGER, limit: EVENTS_PER_STEP };
  const events = await walkEventsUnder(tx, alias.clientId, { ...latest, order: 'desc' });
  return pickOwnEvents({ ...alias, isBeforeStranger: false }, events).own.length > 0;
}

/** One short transaction. After it, the user is named only in the log and in the notes of what is left to do. */
function beginErasure(
  core: Core,
  caller: Caller,
  erasedId: string,
  reason: string | null,
): Promise<ErasureOutcome> {
  const accountId = caller.account.id;
  return withLog(core, caller, async (tx, log, lockLog) => {
    // Not `holdClientId`, which would log an expired client by name.
    await lockClientIds(tx, accountId, [erasedId]);
    const [client] = await lockClients(tx, accountId, [erasedId]);
    const arrivals = await findFormerIds(tx, accountId, 'latestId', [erasedId]);
    const departures = await findFormerIds(tx, accountId, 'formerId', [erasedId]);
    const aliases = aliasesOf(erasedId, client, arrivals, departures);
    const unfinished = await findErasure(tx, accountId, { erasedId });
    const outcome = await judgeErasure(core, tx, { accountId, aliases, unfinished });

    if (client) await dropClient(core, tx, client);
    await deleteFormerIds(tx, accountId, erasedId);
    const hadTraces = await dropTraces(core, tx, accountId, aliases);
    const hadClient = outcome === 'CLIENT_ERASED' || outcome === 'REMOVED_CLIENT_ERASED';
    const resumed = hadClient ? undefined : unfinished;
    const names = aliases.map(({ clientId }) => clientId).concat(client?.label ?? []);
    const facts = { ...whoAsked(caller), reason: withoutNames(reason, names) };
    if (hadClient) {
      log('CLIENT_ERASED', facts);
      await keepReceipt(core, tx, erasedReceipt(core, accountId, aliases[0]));
    } else if (hadTraces || (!resumed && (await hasOwnEvents(tx, accountId, aliases[0])))) {
      log('ATTEMPTS_ERASED', facts);
    }
    await keepReceipt(core, tx, unreportedReceipt(core, accountId, erasedId));

    const attendedUntil = secondsAfter(core.now(), ATTENDED_SECONDS);
    await attendErasure(tx, accountId, erasedId, attendedUntil);

    await lockLog();
    const bounds = await readLogBounds(tx, accountId);
    const range = { afterSeq: resumed?.throughSeq ?? 0, throughSeq: bounds.lastSeq };
    const start = { stage: 'events', belowSeq: bounds.lastSeq + 1, isBeforeStranger: false } as const;
    await insertErasures(
      tx,
      aliases.map((alias) => ({ accountId, ...alias, ...range, ...start, attendedUntil })),
    );
    return outcome;
  });
}

export interface ErasureAnswer extends ErasureProgress {
  outcome: ErasureOutcome;
}

/** Erases whoever has the id or was removed with it. An id of which nothing is known is no error. */
export async function eraseClient(core: Core, caller: Caller, input: ClientInput): Promise<ErasureAnswer> {
  authorize(caller, 'eraseClient');
  const clientId = checkClientId(input.clientId);
  const outcome = await beginErasure(core, caller, clientId, optionalReason(input.reason));
  return { outcome, ...(await workOnErasure(core, caller.account.id, clientId)) };
}
