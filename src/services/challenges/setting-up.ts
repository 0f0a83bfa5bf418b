// What follows on a page once a new factor of any kind is confirmed.
import type { Method } from '../../rules/state.ts';
import { rememberBrowser } from '../factors/browsers/browser-tokens.ts';
import { issueRecoveryCodes } from '../factors/recovery/recovery-codes.ts';
import { forCookie, offersRemembering } from './verifying.ts';
import { adoptChange, change, heldClient, pass, showRecoveryCodes, type Visit } from './visit.ts';

export interface NewFactor {
  method: Extract<Method, 'CODE' | 'PASSKEY'>;
  /** For a client that had no unused ones. */
  recoveryCodes: string[] | null;
  remember: boolean | undefined;
  userVerified?: boolean;
}

export async function finishSetUp(before: Visit, factor: NewFactor): Promise<Visit> {
  const { core, logged, actor, challenge } = before;
  const { method, recoveryCodes, userVerified = null } = factor;
  const isPasskey = method === 'PASSKEY';
  const visit = await adoptChange(before);
  if (challenge.step === 'add' || challenge.step === 'manage') {
    const managing = change(visit, { step: 'manage', notice: isPasskey ? 'passkeyAdded' : 'added' });
    return recoveryCodes ? showRecoveryCodes(managing, recoveryCodes) : managing;
  }
  if (challenge.step === 'replace') {
    // Whoever had the old phone may have the old recovery codes too.
    const codes = recoveryCodes ?? (await issueRecoveryCodes(core, heldClient(visit))).codes;
    return showRecoveryCodes(change(visit, { notice: isPasskey ? 'replacedByPasskey' : 'replaced' }), codes);
  }
  const remembers = factor.remember && offersRemembering(visit);
  const earned = { attemptDigest: null, method };
  const token = remembers && (await rememberBrowser(core, logged, actor, heldClient(visit).client, earned));
  const isRescue = challenge.step === 'rescue';
  if (isRescue) visit.held.log('RECOVERY_PASS_USED', { method: 'RECOVERY_PASS' });
  const passed = pass(
    change(visit, { userVerified }),
    isRescue ? 'RECOVERY_PASS' : 'ENROLLMENT',
    'done',
    token ? forCookie(visit, token) : null,
  );
  return recoveryCodes ? showRecoveryCodes(passed, recoveryCodes) : passed;
}
