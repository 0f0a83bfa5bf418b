// The steps of a client's life, each in one place. Callers hold the client's lock, and log what they did.

import { endChallenges } from '../../db/clients/challenges.ts';
import { deleteClients, saveClient } from '../../db/clients/clients.ts';
import {
  deleteAuthenticators,
  findAuthenticators,
  insertAuthenticators,
} from '../../db/factors/authenticators.ts';
import { endPendingSecrets } from '../../db/factors/enrollments.ts';
import { deleteBrowsersOf } from '../../db/factors/remembered-browsers.ts';
import type { Tx } from '../../db/tables.ts';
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

/** Follows every gain or loss of a secret. */
async function endWhatWasBegun(tx: Tx, accountId: string, clientIds: string[]): Promise<void> {
  await endPendingSecrets(tx, accountId, clientIds);
  await endChallenges(tx, accountId, clientIds);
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

export async function storeSecret(core: Core, tx: Tx, sealed: Authenticator): Promise<Authenticator> {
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

/** The next generation ends the client's sessions and its count at the gate. No answer is repeated. */
export async function dropAuthenticators(
  core: Core,
  tx: Tx,
  client: Client,
  authenticators: Authenticator[],
): Promise<Client> {
  const next = { ...client, generation: client.generation + 1, lastAttempt: null, gateWaitUntil: null };
  await retireSecrets(core, tx, authenticators);
  await deleteAuthenticators(tx, client, authenticators);
  await saveClient(tx, next);
  await deleteBrowsersOf(tx, client.accountId, client.clientId);
  await endWhatWasBegun(tx, client.accountId, [client.clientId]);
  return next;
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
