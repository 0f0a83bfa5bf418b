// Setting up an authenticator or a passkey on a page. The challenge is the enrollment's session.
import type { PendingSecret } from '../../db/factors/rows.ts';
import type { Mistake } from '../../rules/mistakes.ts';
import type { Outcome } from '../../rules/state.ts';
import { confirmHeldEnrollment } from '../factors/otp/confirm-enrollment.ts';
import { livePendingSecrets, pendingKeyOf } from '../factors/otp/pending-secrets.ts';
import { type PendingEnrollment, startHeldEnrollment } from '../factors/otp/start-enrollment.ts';
import { confirmHeldRegistration } from '../factors/passkeys/confirm-registration.ts';
import { endPasskeys } from '../factors/passkeys/passkeys.ts';
import { maySetUpCodes, maySetUpPasskeys } from './methods.ts';
import { bindingAt } from './passkey-prompts.ts';
import { finishSetUp } from './setting-up.ts';
import { requestIdOf, typedCode } from './verifying.ts';
import type { PasskeyCreation, TypedCode } from './views.ts';
import { change, heldClient, labelOf, type Visit } from './visit.ts';

const MAX_TYPED_NAME_LENGTH = 64;

/** After any other refusal the page itself has the news: a wait, or another secret. */
const MISTAKES_AT_SETUP: Partial<Record<Outcome, Mistake>> = {
  INVALID: 'wrongCode',
  MALFORMED: 'malformedCode',
};

/** With the step, so that a secret which was shown for adding can never replace the others from a second tab. */
const sessionOf = ({ challenge }: Visit): string => `challenge ${challenge.linkDigest} ${challenge.step}`;

export function typedName(text = ''): string | null {
  const line = text.replace(/[\p{Cc}\p{Cs}]/gu, ' ').trim();
  return [...line].slice(0, MAX_TYPED_NAME_LENGTH).join('').trim() || null;
}

/** The same secret at every visit, with the guesses that were made at it. */
export async function showSecret(visit: Visit): Promise<PendingEnrollment & { guesses: PendingSecret }> {
  const { core, actor, held, challenge } = visit;
  const { account } = actor;
  const shown = await startHeldEnrollment(core, account, held, {
    session: sessionOf(visit),
    label: labelOf(visit),
    replace: challenge.step === 'replace',
    prolong: true,
  });
  const { session } = pendingKeyOf(core, account.id, held.clientId, sessionOf(visit));
  const guesses = (await livePendingSecrets(core, held, account.id)).find((one) => one.session === session);
  return { ...shown, guesses: guesses as PendingSecret };
}

export async function confirmCode(
  before: Visit,
  typed: TypedCode & { authenticatorName?: string },
): Promise<Visit> {
  if (!maySetUpCodes(before)) return before;
  const { core, actor, challenge } = before;
  const attempt = {
    session: sessionOf(before),
    code: typedCode(typed.code),
    requestId: requestIdOf(before, typed),
  };
  const name = typedName(typed.authenticatorName);
  const { outcome, recoveryCodes } = await confirmHeldEnrollment(
    core,
    actor.account,
    before.held,
    attempt,
    name,
  );
  if (outcome !== 'VALID') return { ...before, mistake: MISTAKES_AT_SETUP[outcome] ?? null };

  if (challenge.step === 'replace') await endPasskeys(heldClient(before));
  return finishSetUp(before, { method: 'CODE', recoveryCodes, remember: typed.remember });
}

export async function createPasskey(visit: Visit, { attempt, remember }: PasskeyCreation): Promise<Visit> {
  if (!maySetUpPasskeys(visit)) return visit;
  const { core, actor, held, challenge } = visit;
  const { attestation } = attempt;
  const { valid, refusal, recoveryCodes } = await confirmHeldRegistration(
    core,
    actor.account,
    held,
    { ...attempt, binding: bindingAt(visit, 'registration') },
    { name: null, replaces: challenge.step === 'replace' },
  );
  if (!valid || 'fault' in attestation)
    return change({ ...visit, passkeyFault: refusal?.fault }, { notice: null });
  return finishSetUp(visit, {
    method: 'PASSKEY',
    recoveryCodes,
    remember,
    userVerified: attestation.userVerified,
  });
}
