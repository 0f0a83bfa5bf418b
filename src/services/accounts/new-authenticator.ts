// A member's new authenticator. One that replaces another waits as a pending secret, and the old works until its first code.
import { lockAccount } from '../../db/accounts/accounts.ts';
import { endOtherLogins } from '../../db/accounts/members.ts';
import type { Member } from '../../db/accounts/rows.ts';
import { lockPendingSecrets, savePendingSecret } from '../../db/factors/enrollments.ts';
import { badInput } from '../../errors.ts';
import { writeOtpauthUrl } from '../../formats/write-url.ts';
import { encodeSecret, generateSecret } from '../../rules/otp/secret.ts';
import type { Authenticator } from '../../rules/state.ts';
import { NO_FAILURES, secondsAfter } from '../../rules/throttle.ts';
import { isPending } from '../../rules/time.ts';
import { type HeldClient, OWN_CLIENT_ID } from '../clients/clients.ts';
import { stampOf } from '../clients/holding.ts';
import { clearFailures, dropAuthenticators, storeSecret } from '../clients/lifecycle.ts';
import { type Caller, loginIdOf } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { judgePending } from '../factors/otp/confirm-enrollment.ts';
import {
  PENDING_PARAMETERS,
  PENDING_SECONDS,
  type PendingKey,
  pendingKeyOf,
  sealPendingSecret,
} from '../factors/otp/pending-secrets.ts';
import type { PendingEnrollment } from '../factors/otp/start-enrollment.ts';
import { issueRecoveryCodes, type RecoveryCodes } from '../factors/recovery/recovery-codes.ts';
import { readCode } from '../support/input.ts';
import { ownLoginOf } from './own-login.ts';
import { alreadyEnabled, asHolder, judgeOwnCode, refusalOf } from './second-factor.ts';
import { type BothFactors, holdSecondFactor, withBothFactors } from './second-factor-care.ts';

/** Only the login that began it can confirm it. */
const keyOf = (core: Core, caller: Caller, member: Member): PendingKey =>
  pendingKeyOf(core, member.accountId, OWN_CLIENT_ID, `${member.id} ${loginIdOf(caller)}`);

export function replaceSecondFactor(
  core: Core,
  caller: Caller,
  input: BothFactors,
): Promise<PendingEnrollment> {
  return withBothFactors(core, caller, 'replaceSecondFactor', input, async (held, member) => {
    const key = keyOf(core, caller, member);
    const secret = generateSecret();
    const names = { issuer: held.client.issuer, label: held.client.label };
    const expiresAt = secondsAfter(core.now(), PENDING_SECONDS);
    await savePendingSecret(held.tx, {
      ...{ ...key, ...names, ...NO_FAILURES, lastAttempt: null, authenticatorName: null },
      stamp: stampOf(held),
      sealedSecret: sealPendingSecret(core, key, secret),
      replaces: true,
      expiresAt,
    });
    held.log('SECOND_FACTOR_ENROLLED');
    const otpauthUrl = writeOtpauthUrl({ ...PENDING_PARAMETERS, ...names, secret });
    return { secret: encodeSecret(secret), otpauthUrl, expiresAt };
  });
}

/** The second factor with its new authenticator, or else what to throw after the commit. */
async function confirmReplacement(
  core: Core,
  held: HeldClient,
  { caller, member }: { caller: Caller; member: Member },
  code: string,
): Promise<HeldClient | Error> {
  const { tx, log, authenticators } = held;
  const { session } = keyOf(core, caller, member);
  const pending = (await lockPendingSecrets(tx, member.accountId, OWN_CLIENT_ID)).find(
    (one) =>
      one.session === session &&
      one.stamp === stampOf(held) &&
      isPending(one.expiresAt, core.now(), PENDING_SECONDS),
  );
  // Otherwise one overheard code would be worth ten recovery codes, without the password.
  if (!pending) throw alreadyEnabled();

  const guess = { proofs: [{ kind: 'code', code } as const], digest: null };
  const holder = asHolder(caller.account, member);
  const { answer, subject } = judgePending(
    core,
    holder,
    { clientId: OWN_CLIENT_ID, authenticators },
    pending,
    guess,
  );
  log(answer.outcome === 'VALID' ? 'CODE_ACCEPTED' : 'CODE_REJECTED', { outcome: answer.outcome });
  if (answer.outcome !== 'VALID') {
    const { failureCount, throttledUntil, lockedAt } = subject.client;
    await savePendingSecret(tx, { ...pending, failureCount, throttledUntil, lockedAt });
    return lockedAt
      ? badInput('code', 'was wrong too often. Start again')
      : refusalOf(answer, code, 'BAD_USER_INPUT');
  }
  const client = await dropAuthenticators(
    core,
    tx,
    await clearFailures(core, tx, held.client),
    authenticators,
  );
  const authenticator = await storeSecret(core, tx, subject.authenticators[0] as Authenticator);
  return { ...held, client, authenticators: [authenticator] };
}

export async function confirmSecondFactor(
  core: Core,
  caller: Caller,
  input: { code: string },
): Promise<RecoveryCodes> {
  const member = ownLoginOf(caller, 'confirmSecondFactor');
  const code = readCode('code', input.code);
  const codes = await withLog(core, caller, async (tx, log, checkEarly) => {
    await lockAccount(tx, member.accountId);
    const present = await holdSecondFactor({ tx, log }, member);
    const held = present
      ? await confirmReplacement(core, present, { caller, member }, code)
      : await judgeOwnCode(core, { tx, log }, { caller, member }, code, 'BAD_USER_INPUT');
    if (held instanceof Error) return held;
    await checkEarly();
    // They were had for the password alone or with the old authenticator, perhaps by somebody else.
    await endOtherLogins(tx, member, loginIdOf(caller));
    log('SECOND_FACTOR_ENABLED');
    return issueRecoveryCodes(core, held);
  });
  if (codes instanceof Error) throw codes;
  return codes;
}
