// A credential is checked in the transaction that writes for it. `withLog` applies this to every write.
import { guardKeys, guardLogins, guardMember } from '../../db/accounts/credential-guards.ts';
import type { Member } from '../../db/accounts/rows.ts';
import type { Tx } from '../../db/tables.ts';
import { hasCode, ServiceError } from '../../errors.ts';
import { type Actor, type Caller, loginIdOf } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import type { Right } from './actions.ts';
import { checkCredential, keyRefused } from './authentication.ts';
import { authorize, isAtLeast } from './authorization.ts';
import { tokenExpired } from './tokens.ts';

function checkExpiry({ credential, keyExpiresAt }: Actor, now: Date): void {
  if (credential?.kind === 'token' && credential.expiresAt <= now) throw tokenExpired();
  if (keyExpiresAt && keyExpiresAt <= now) throw keyRefused('has expired');
}

/**
 * Fails the transaction if the credential of any of the actors has ended, or its role was lowered. It must
 * hold the account's log. Whatever does either holds that too, so it has committed and is seen here, or it
 * returns only after this transaction.
 */
export async function guardCredentials(tx: Tx, accountId: string, actors: Actor[], now: Date): Promise<void> {
  const keyHashes = new Set<string>();
  const epochs = new Set<number>();
  const sessionIds = new Set<string>();
  const members = new Map<string, [Member, string | null]>();
  const demand = (member: Member, loginId: string | null): unknown =>
    members.set([member.id, member.passwordEpoch, member.loginEpoch, member.role, loginId].join(), [
      member,
      loginId,
    ]);
  for (const actor of actors) {
    checkExpiry(actor, now);
    const { credential, member, passwordOf } = actor;
    // A password is good in any role.
    if (passwordOf) demand({ ...passwordOf, role: 'VIEWER' }, loginIdOf(actor));
    if (credential?.keyHash) keyHashes.add(credential.keyHash);
    if (credential?.kind !== 'token') continue;
    if (member) demand(member, loginIdOf(actor));
    if (credential.memberId === null) epochs.add(credential.tokenEpoch);
    if (credential.sessionId) sessionIds.add(credential.sessionId);
  }
  await guardKeys(tx, keyHashes);
  await guardLogins(tx, accountId, epochs, sessionIds);
  for (const [member, loginId] of members.values()) await guardMember(tx, member, loginId);
}

/** Whether the error says that a credential has ended, or may no longer do what it could. */
export function isCredentialRefusal(error: unknown): error is ServiceError {
  return hasCode(error, 'UNAUTHENTICATED') || hasCode(error, 'FORBIDDEN');
}

async function recheckCredential(core: Core, actor: Actor): Promise<void> {
  const { credential, member, passwordOf } = actor;
  const present = credential && (await checkCredential(core, credential, actor)).member;
  if (member && present && !isAtLeast(present.role, member.role))
    throw new ServiceError(
      'FORBIDDEN',
      `Your role was changed to ${present.role} meanwhile. Nothing was done.`,
    );
  if (!passwordOf) return;
  const found = await core.credentials.member(passwordOf.id);
  if (!found) throw new ServiceError('UNAUTHENTICATED', 'The member was removed meanwhile.');
  if (found.member.passwordEpoch !== passwordOf.passwordEpoch)
    throw new ServiceError('UNAUTHENTICATED', 'The password was changed meanwhile. Log in again.');
  if (found.member.loginEpoch !== passwordOf.loginEpoch && !present)
    throw new ServiceError('UNAUTHENTICATED', 'A second factor was turned on meanwhile. Log in again.');
}

/** Why nothing may be written for the actor any more, if that is so. Call it outside a transaction. */
export async function findRefusal(core: Core, actor: Actor): Promise<ServiceError | null> {
  try {
    await recheckCredential(core, actor);
    return null;
  } catch (error) {
    if (isCredentialRefusal(error)) return error;
    throw error;
  }
}

/** For reading that goes on and on: the caller as it is now, if it still has the right. */
export async function reauthorize(core: Core, caller: Caller, right: Right): Promise<Caller> {
  const present = caller.credential ? await checkCredential(core, caller.credential, caller) : caller;
  authorize(present, right);
  return present;
}
