import type { Account } from '../../../db/accounts/rows.ts';
import { keepPendingSecrets, savePendingSecret } from '../../../db/factors/enrollments.ts';
import type { PendingSecret } from '../../../db/factors/rows.ts';
import { badInput } from '../../../errors.ts';
import { writeOtpauthUrl } from '../../../formats/write-url.ts';
import { encodeSecret, generateSecret } from '../../../rules/otp/secret.ts';
import { NO_FAILURES, secondsAfter } from '../../../rules/throttle.ts';
import { authorize } from '../../access/authorization.ts';
import { type ClientInput, checkChangeable, checkNotSuspended } from '../../clients/clients.ts';
import { checkNotJustLeft } from '../../clients/former-ids.ts';
import { holdClientId, stampOf } from '../../clients/holding.ts';
import { type NamesInput, resolveNames } from '../../clients/naming.ts';
import type { Caller } from '../../core/actor.ts';
import { withLog } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import type { HeldId } from '../../core/held-id.ts';
import { MAX_AUTHENTICATORS } from '../../secrets/secrets.ts';
import { checkClientId, type Maybe, optionalName } from '../../support/input.ts';
import {
  livePendingSecrets,
  openPendingSecret,
  PENDING_PARAMETERS,
  PENDING_SECONDS,
  type PendingKey,
  pendingKeyOf,
  sealPendingSecret,
} from './pending-secrets.ts';

/** For one clientId. A further session ends the oldest, so that abandoned ones never shut a user out. */
const MAX_PENDING_SECRETS = 10;

export interface EnrollmentWishes extends NamesInput {
  session: string;
  authenticatorName?: Maybe<string>;
  replace?: Maybe<boolean>;
  restart?: Maybe<boolean>;
}

export interface PendingEnrollment {
  secret: string;
  otpauthUrl: string;
  expiresAt: Date;
}

/** What this allows is still allowed at the confirmation, or the stamp has changed. */
export function checkEnrollable(
  { client, authenticators }: Pick<HeldId, 'client' | 'authenticators'>,
  replaces: boolean,
): void {
  if (!client) return;
  checkChangeable(client);
  if (client.reusableCodes) throw badInput('clientId', 'has reusable codes, which no person enrolls for');
  if (!replaces && authenticators.length >= MAX_AUTHENTICATORS) {
    throw badInput(
      'clientId',
      `has ${MAX_AUTHENTICATORS} authenticators, the most there can be. Remove one first, or use replace`,
    );
  }
}

/** A lock is not prolonged, since only the end lifts it. */
function endFromNow(core: Core, earlier: PendingSecret | undefined): Date {
  return earlier?.lockedAt ? earlier.expiresAt : secondsAfter(core.now(), PENDING_SECONDS);
}

/** The count of guesses goes on from `earlier`. */
function newSecret(
  core: Core,
  key: PendingKey,
  earlier: PendingSecret | undefined,
): Omit<PendingSecret, 'stamp' | 'label' | 'issuer' | 'authenticatorName' | 'replaces'> {
  return {
    ...(earlier ?? { ...key, ...NO_FAILURES }),
    sealedSecret: sealPendingSecret(core, key, generateSecret()),
    lastAttempt: null,
    expiresAt: endFromNow(core, earlier),
  };
}

/**
 * `startEnrollment` inside the caller's transaction. The caller has authorized it.
 * With `prolong`, a secret that is shown again gets its full time again.
 */
export async function startHeldEnrollment(
  core: Core,
  account: Account,
  held: HeldId,
  wishes: EnrollmentWishes & { prolong?: true },
): Promise<PendingEnrollment> {
  const { tx, log, clientId, client } = held;
  const key = pendingKeyOf(core, account.id, clientId, wishes.session);
  const names = resolveNames(wishes, client ?? { issuer: account.defaultIssuer, label: clientId });
  const authenticatorName = optionalName('authenticatorName', wishes.authenticatorName);
  const replaces = wishes.replace ?? false;
  checkEnrollable(held, replaces);
  if (client) checkNotSuspended(client);
  await checkNotJustLeft(core, tx, account.id, clientId);

  const live = await livePendingSecrets(core, held, account.id);
  const earlier = live.find(({ session }) => session === key.session);
  const isResumed = earlier !== undefined && !wishes.restart;
  const pending: PendingSecret = {
    ...(isResumed ? earlier : newSecret(core, key, earlier)),
    ...(wishes.prolong && { expiresAt: endFromNow(core, earlier) }),
    ...names,
    stamp: stampOf(held),
    authenticatorName,
    replaces,
  };
  const others = live.filter((other) => other !== earlier).slice(0, MAX_PENDING_SECRETS - 1);
  await keepPendingSecrets(
    tx,
    key,
    others.map(({ session }) => session),
  );
  await savePendingSecret(tx, pending);
  log('ENROLLMENT_STARTED', { detail: isResumed ? 'Shown again' : null });

  const secret = openPendingSecret(core, pending);
  const otpauthUrl = writeOtpauthUrl({ ...PENDING_PARAMETERS, ...names, secret });
  return { secret: encodeSecret(secret), otpauthUrl, expiresAt: pending.expiresAt };
}

export function startEnrollment(
  core: Core,
  caller: Caller,
  input: ClientInput & EnrollmentWishes,
): Promise<PendingEnrollment> {
  authorize(caller, 'startEnrollment');
  const clientId = checkClientId(input.clientId);
  return withLog(core, caller, async (tx, log) => {
    const held = await holdClientId(core, { tx, log }, caller.account.id, clientId);
    return startHeldEnrollment(core, caller.account, held, input);
  });
}
