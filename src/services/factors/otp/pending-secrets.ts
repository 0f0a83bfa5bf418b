// A secret that a person has been shown and has not yet proved to hold. No validation ever looks at one.
import { lockPendingSecrets } from '../../../db/factors/enrollments.ts';
import type { PendingSecret } from '../../../db/factors/rows.ts';
import { badInput } from '../../../errors.ts';
import { resolveParameters } from '../../../rules/otp/parameters.ts';
import { isPending } from '../../../rules/time.ts';
import { stampOf } from '../../clients/holding.ts';
import type { Core } from '../../core/core.ts';
import type { HeldId } from '../../core/held-id.ts';
import { digest } from '../../core/keyring.ts';
import { checkText } from '../../support/input.ts';
import { seal, unseal } from '../../support/sealing.ts';

export const PENDING_SECONDS = 15 * 60;

const MAX_SESSION_LENGTH = 1024;

/** The ones that every app understands. */
export const PENDING_PARAMETERS = { ...resolveParameters({}), counter: 0 };

export type PendingKey = Pick<PendingSecret, 'accountId' | 'clientId' | 'session'>;

/** A session is exact. A blank one would be shared by every browser that has none. */
export function pendingKeyOf(core: Core, accountId: string, clientId: string, session: string): PendingKey {
  if (checkText('session', session, MAX_SESSION_LENGTH).trim() === '') {
    throw badInput('session', 'must not be empty');
  }
  return { accountId, clientId, session: digest(core.keyring, 'enrolling', accountId, clientId, session) };
}

const placeOf = ({ accountId, clientId, session }: PendingKey): string =>
  `pending secret:${accountId}:${session}:${clientId}`;

export function sealPendingSecret({ keyring }: Core, key: PendingKey, secret: Uint8Array): Uint8Array {
  return seal(keyring.data, secret, placeOf(key));
}

export function openPendingSecret({ keyring }: Core, pending: PendingSecret): Uint8Array {
  return unseal(keyring.data, pending.sealedSecret, placeOf(pending));
}

/** Those that can still be confirmed, latest first. */
export async function livePendingSecrets(
  core: Core,
  held: HeldId,
  accountId: string,
): Promise<PendingSecret[]> {
  const stored = await lockPendingSecrets(held.tx, accountId, held.clientId);
  return stored.filter(
    ({ stamp, expiresAt }) => stamp === stampOf(held) && isPending(expiresAt, core.now(), PENDING_SECONDS),
  );
}
