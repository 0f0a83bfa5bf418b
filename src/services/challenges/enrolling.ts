// Setting up an authenticator on a page. The challenge is the enrollment's session.
import type { PendingSecret } from '../../db/factors/rows.ts';
import { adaptLabel } from '../../formats/names.ts';
import type { Mistake } from '../../rules/mistakes.ts';
import type { Outcome } from '../../rules/state.ts';
import { rememberBrowser } from '../factors/browsers/browser-tokens.ts';
import { confirmHeldEnrollment } from '../factors/otp/confirm-enrollment.ts';
import { livePendingSecrets, pendingKeyOf } from '../factors/otp/pending-secrets.ts';
import { type PendingEnrollment, startHeldEnrollment } from '../factors/otp/start-enrollment.ts';
import { issueRecoveryCodes } from '../factors/recovery/recovery-codes.ts';
import { maySetUpCodes } from './methods.ts';
import { forCookie, offersRemembering, requestIdOf, typedCode } from './verifying.ts';
import type { TypedCode } from './views.ts';
import { adoptChange, change, heldClient, pass, showRecoveryCodes, type Visit } from './visit.ts';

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
  const { core, actor, held, request, challenge } = visit;
  const { account } = actor;
  const shown = await startHeldEnrollment(core, account, held, {
    session: sessionOf(visit),
    label: request.label && adaptLabel(request.label, held.client?.issuer ?? account.defaultIssuer),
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
  const { core, logged, actor, challenge } = before;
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

  const visit = await adoptChange(before);
  if (challenge.step === 'add') {
    const managing = change(visit, { step: 'manage', notice: 'added' });
    return recoveryCodes ? showRecoveryCodes(managing, recoveryCodes) : managing;
  }
  if (challenge.step === 'replace') {
    // Whoever had the old phone may have the old recovery codes too.
    const codes = recoveryCodes ?? (await issueRecoveryCodes(core, heldClient(visit))).codes;
    return showRecoveryCodes(change(visit, { notice: 'replaced' }), codes);
  }
  const remembers = typed.remember && offersRemembering(visit);
  const earned = { attemptDigest: null, method: 'CODE' } as const;
  const token = remembers && (await rememberBrowser(core, logged, actor, heldClient(visit).client, earned));
  const isRescue = challenge.step === 'rescue';
  if (isRescue) visit.held.log('RECOVERY_PASS_USED', { method: 'RECOVERY_PASS' });
  const passed = pass(
    visit,
    isRescue ? 'RECOVERY_PASS' : 'ENROLLMENT',
    'done',
    token ? forCookie(visit, token) : null,
  );
  return recoveryCodes ? showRecoveryCodes(passed, recoveryCodes) : passed;
}
