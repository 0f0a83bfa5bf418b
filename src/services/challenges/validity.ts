// Whether a challenge is still valid. Every step and the redemption ask, under the lock on its clientId.

import type { KeyWithAccount } from '../../db/accounts/api-keys.ts';
import type { Account } from '../../db/accounts/rows.ts';
import type { Challenge } from '../../db/clients/rows.ts';
import { lockPass } from '../../db/factors/recovery-passes.ts';
import { findBrowsers } from '../../db/factors/remembered-browsers.ts';
import { hasCode } from '../../errors.ts';
import { admitsBrowser, refusalOf } from '../../rules/admission.ts';
import { isUsable } from '../../rules/recovery/pass.ts';
import { checkCredential } from '../access/authentication.ts';
import { isCredentialRefusal } from '../access/recheck.ts';
import { stampOf } from '../clients/holding.ts';
import type { Caller, Origin } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import { findMarkOfCodes } from '../factors/recovery/recovery-codes.ts';
import { endOfLifetime, isInTime } from './lifetime.ts';
import { authorizeRequest } from './request.ts';
import type { SignedRequest } from './tokens.ts';

/** The stamp speaks for the secrets. Recovery codes, passes and browsers can end while it stays the same. */
async function isProofLeft(
  core: Core,
  account: Account,
  { step, method, passedWith }: Challenge,
  { tx, client }: HeldId,
): Promise<boolean> {
  if (!client) return true;
  if (step === 'rescue') {
    const pass = await lockPass(tx, client);
    return isUsable(pass, core.now()) && pass.passHash === passedWith;
  }
  if (method === 'RECOVERY_CODE') return passedWith === (await findMarkOfCodes(tx, client));
  if (method !== 'REMEMBERED_BROWSER') return true;
  const browsers = await findBrowsers(tx, account.id, [client.id]);
  return browsers.some(
    (browser) => browser.id === passedWith && admitsBrowser(browser, client, account, core.now()),
  );
}

/** The stamps are compared too, because an import or a rename can take an id without ending its challenges. */
export async function isCurrent(
  core: Core,
  account: Account,
  challenge: Challenge,
  held: HeldId,
): Promise<boolean> {
  return (
    challenge.status !== 'ENDED' &&
    isInTime(challenge, core.now()) &&
    challenge.stamp === stampOf(held) &&
    !(held.client && refusalOf(held.client, 'vouched', core.now())) &&
    isProofLeft(core, account, challenge, held)
  );
}

/** A key keeps its scopes, so one that is still good could make the challenge again. */
export const isMaker = (caller: Caller, { credential }: SignedRequest): boolean =>
  credential?.kind === 'key' && credential.keyHash === caller.credential?.keyHash;

/** Null if the credential could not make the challenge now. A token's own short life is no reason. */
async function findMaker(
  core: Core,
  request: SignedRequest,
  origin: Origin,
  justRead?: KeyWithAccount,
): Promise<Caller | null> {
  const { credential } = request;
  if (!credential) return null;
  const lasting =
    credential.kind === 'token' ? { ...credential, expiresAt: endOfLifetime(core.now()) } : credential;
  try {
    const maker = await checkCredential(core, lasting, origin, justRead);
    authorizeRequest(maker, request);
    return maker;
  } catch (error) {
    if (isCredentialRefusal(error)) return null;
    throw error;
  }
}

/**
 * A challenge ends with the credential that made it. `work` logs for that maker, and is run again without
 * one if the credential ends before the commit.
 */
export async function withMaker<Result>(
  core: Core,
  request: SignedRequest,
  { origin, justRead }: { origin: Origin; justRead?: KeyWithAccount },
  work: (maker: Caller | null) => Promise<Result>,
): Promise<Result> {
  const maker = await findMaker(core, request, origin, justRead);
  try {
    return await work(maker);
  } catch (error) {
    if (maker && hasCode(error, 'UNAUTHENTICATED')) return work(null);
    // A lowered role is one of several reasons for this code.
    if (maker && hasCode(error, 'FORBIDDEN') && !(await findMaker(core, request, origin))) return work(null);
    throw error;
  }
}
