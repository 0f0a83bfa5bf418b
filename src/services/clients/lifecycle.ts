// The steps of a client's life, each in one place. Callers hold the client's lock, and log what they did.

import { endChallenges } from '../../db/clients/challenges.ts';
import { deleteClients, saveClient } from '../../db/clients/clients.ts';
import {
  deleteAuthenticators,
  findAuthenticators,
  insertAuthenticators,
} from '../../db/factors/authenticators.ts';
import { deleteReceipts, endPendingSecrets } from '../../db/factors/enrollments.ts';
import { endPrompts } from '../../db/factors/passkey-prompts.ts';
import { findPasskeys } from '../../db/factors/passkeys.ts';
import { deletePass, spendPass } from '../../db/factors/recovery-passes.ts';
import { deleteBrowsersOf } from '../../db/factors/remembered-browsers.ts';
import type { Tx } from '../../db/tables.ts';
import { isUsable } from '../../rules/recovery/pass.ts';
import { isAcceptance, keepOnly } from '../../rules/remembered-answers.ts';
import type { Authenticator, Client } from '../../rules/state.ts';
import { NO_FAILURES } from '../../rules/throttle.ts';
import type { Core } from '../core/core.ts';
import { rememberSecrets, type SecretFate } from '../secrets/imported-secrets.ts';
import { keepSpentSteps, withSpentSteps } from '../secrets/spent-steps.ts';
import { endGateWait } from './gate-wait.ts';

/** Ends the client's wait or lock, also at the gate. A refused attempt that is retried is judged anew. */
export async function clearFailures(core: Core, tx: Tx, client: Client): Promise<Client> {
  const lastAttempt = keepOnly(client.lastAttempt, isAcceptance);
  const cleared = { ...client, ...NO_FAILURES, gateWaitUntil: null, lastAttempt };
  await saveClient(tx, cleared);
  await endGateWait(core, tx, client);
  return cleared;
}

/** Follows every gain or loss of a factor, and of a suspension. */
export async function endWhatWasBegun(tx: Tx, accountId: string, clientIds: string[]): Promise<void> {
  await endPendingSecrets(tx, accountId, clientIds);
  await endPrompts(tx, accountId, clientIds);
  await endChallenges(tx, accountId, clientIds);
}

/** The retry of a confirmation then gets neither its answer nor its recovery codes. */
export async function dropReceipts(tx: Tx, client: Client, authenticators: Authenticator[]): Promise<void> {
  const factors = [...authenticators, ...(await findPasskeys(tx, [client]))];
  await deleteReceipts(
    tx,
    client.accountId,
    factors.map(({ id }) => id),
  );
}

/** Stores one account's new authenticators. One whose secret has been here before starts where it stopped. */
export async function storeSecrets(
  core: Core,
  tx: Tx,
  accountId: string,
  sealed: Authenticator[],
): Promise<Authenticator[]> {
  if (sealed.length === 0) return [];
  const authenticators = await withSpentSteps(core, tx, accountId, sealed);
  await insertAuthenticators(tx, authenticators);
  await endWhatWasBegun(
    tx,
    accountId,
    sealed.map(({ clientId }) => clientId),
  );
  return authenticators;
}

/** For a client that may have a recovery pass, whose work is then done. */
export async function storeSecret(core: Core, tx: Tx, sealed: Authenticator): Promise<Authenticator> {
  await spendPass(tx, sealed, core.now());
  const [authenticator] = await storeSecrets(core, tx, sealed.accountId, [sealed]);
  return authenticator as Authenticator;
}

/** Comes before any deletion of one account's authenticators: what they spent stays spent, and no file brings them back. */
export async function retireSecrets(
  core: Core,
  tx: Tx,
  authenticators: Authenticator[],
  fate?: SecretFate,
): Promise<void> {
  await keepSpentSteps(core, tx, authenticators);
  await rememberSecrets(core, tx, authenticators, fate);
}

/** Saves the client's next generation, which ends its sessions and its count at the gate. No answer is repeated. */
export async function endWhatWasEarned(tx: Tx, client: Client): Promise<Client> {
  const next = { ...client, generation: client.generation + 1, lastAttempt: null, gateWaitUntil: null };
  await saveClient(tx, next);
  await deleteBrowsersOf(tx, client.accountId, client.clientId);
  await endWhatWasBegun(tx, client.accountId, [client.clientId]);
  return next;
}

/** Returns whether there was one that could still be used. */
export async function dropPass(core: Core, tx: Tx, client: Client): Promise<boolean> {
  return isUsable(await deletePass(tx, client), core.now());
}

export async function dropAuthenticators(
  core: Core,
  tx: Tx,
  client: Client,
  authenticators: Authenticator[],
): Promise<Client> {
  await retireSecrets(core, tx, authenticators);
  await deleteAuthenticators(tx, client, authenticators);
  return endWhatWasEarned(tx, { ...client, factorChangedAt: core.now() });
}

/** Their factors of every kind go with them, by foreign keys. */
export async function dropClients(
  core: Core,
  tx: Tx,
  accountId: string,
  clientIds: string[],
  fate?: SecretFate,
): Promise<void> {
  if (clientIds.length === 0) return;
  await retireSecrets(
    core,
    tx,
    [...(await findAuthenticators(tx, accountId, clientIds)).values()].flat(),
    fate,
  );
  await endWhatWasBegun(tx, accountId, await deleteClients(tx, accountId, clientIds));
}
