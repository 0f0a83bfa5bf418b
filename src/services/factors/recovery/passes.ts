import { lockAccount } from '../../../db/accounts/accounts.ts';
import { saveClient } from '../../../db/clients/clients.ts';
import { deletePassesMadeBy, findPasses, savePass } from '../../../db/factors/recovery-passes.ts';
import { checkRange } from '../../../rules/otp/parameters.ts';
import { generatePass, inGroups } from '../../../rules/recovery/code.ts';
import { isUsable, PASS_MINUTES } from '../../../rules/recovery/pass.ts';
import { keepOnly } from '../../../rules/remembered-answers.ts';
import type { Client, RecoveryPass } from '../../../rules/state.ts';
import { secondsAfter, secondsUntil } from '../../../rules/throttle.ts';
import { authorize } from '../../access/authorization.ts';
import { type ClientInput, holdClient, withClient } from '../../clients/clients.ts';
import { dropAuthenticators, dropPass } from '../../clients/lifecycle.ts';
import type { Caller } from '../../core/actor.ts';
import { aboutAuthenticator, withLog } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import { digest } from '../../core/keyring.ts';
import type { Logged } from '../../core/logged.ts';
import { checkClientId, checkReason, type Maybe } from '../../support/input.ts';
import { checkEnrollable } from '../otp/start-enrollment.ts';
import { endPasskeys } from '../passkeys/passkeys.ts';
import { replaceCodes } from './recovery-codes.ts';

export interface CreateRecoveryPassInput extends ClientInput {
  reason: string;
  expiresInMinutes?: Maybe<number>;
}

export interface NewPass {
  pass: string;
  expiresAt: Date;
}

/** By the internal id, so that a pass outlasts a rename. */
export function hashPass(core: Core, { accountId, id }: Client, pass: string): string {
  return digest(core.keyring, 'recovery pass', accountId, id, pass);
}

/** The client stays enrolled with nothing else, so neither a lost phone nor the password alone gets in. */
export function createRecoveryPass(
  core: Core,
  caller: Caller,
  input: CreateRecoveryPassInput,
): Promise<NewPass> {
  authorize(caller, 'createRecoveryPass');
  const clientId = checkClientId(input.clientId);
  const reason = checkReason(input.reason);
  const minutes = checkRange(
    'expiresInMinutes',
    input.expiresInMinutes ?? PASS_MINUTES.usual,
    1,
    PASS_MINUTES.most,
  );
  const { account, member, apiKeyId, keyExpiresAt } = caller;
  return withLog(core, { ...caller, reason }, async (tx, logAny) => {
    // Whatever ends the maker holds the account, and so finds this pass or stops it.
    await lockAccount(tx, account.id);
    const held = await holdClient(core, { tx, log: logAny }, account.id, clientId);
    const { log, client, authenticators } = held;
    checkEnrollable(held, true);
    const now = core.now();
    const bare = await replaceCodes(core, tx, { ...client, confirmedAt: client.confirmedAt ?? now }, []);
    await dropAuthenticators(core, tx, bare, authenticators);
    for (const authenticator of authenticators)
      log('AUTHENTICATOR_REMOVED', aboutAuthenticator(authenticator));
    await endPasskeys(held);

    const pass = generatePass();
    const wanted = secondsAfter(now, minutes * 60);
    const expiresAt = keyExpiresAt && keyExpiresAt < wanted ? keyExpiresAt : wanted;
    await savePass(tx, {
      accountId: account.id,
      clientUuid: client.id,
      passHash: hashPass(core, client, pass),
      makerId: member?.id ?? apiKeyId,
      holder: null,
      spentAt: null,
      expiresAt,
    });
    log('RECOVERY_PASS_CREATED', { detail: `For ${Math.ceil(secondsUntil(expiresAt, now) / 60)} min` });
    return { pass: inGroups(pass), expiresAt };
  });
}

/** It brings no factor back. A client without a pass stays as it is. */
export function revokeRecoveryPass(core: Core, caller: Caller, input: ClientInput): Promise<Client> {
  authorize(caller, 'revokeRecoveryPass');
  return withClient(core, caller, input, async ({ tx, log, client }) => {
    if (await dropPass(core, tx, client)) log('RECOVERY_PASS_REVOKED');
    const next = { ...client, lastAttempt: keepOnly(client.lastAttempt, ({ answer }) => !answer.byPass) };
    await saveClient(tx, next);
    return next;
  });
}

/** Takes the ids of members and keys. Call it while holding the account, and before the log is locked. */
export async function endPassesMadeBy(core: Core, { tx, log }: Logged, makerIds: string[]): Promise<void> {
  for (const { clientId, ...pass } of await deletePassesMadeBy(tx, makerIds)) {
    if (isUsable(pass, core.now()))
      log('RECOVERY_PASS_REVOKED', { clientId, clientUuid: pass.clientUuid, detail: 'Ended with its maker' });
  }
}

/** For clients that the caller was already allowed to see. */
export async function usablePassesOf(core: Core, clients: Client[]): Promise<(RecoveryPass | null)[]> {
  const passes = await findPasses(
    core.db,
    clients.map(({ id }) => id),
  );
  const usable = passes.filter((pass) => isUsable(pass, core.now()));
  return clients.map(({ id }) => usable.find(({ clientUuid }) => clientUuid === id) ?? null);
}
