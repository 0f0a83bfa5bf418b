import type { TickgateError } from '../error.ts';
import type { ChallengeMethod, ChallengeResult } from '../generated/types.ts';
import type { Attempt } from './attempts.ts';
import type { Journey, Passed, RefusalOutcome, Refused } from './types.ts';

const REFUSALS: Record<RefusalOutcome, string> = {
  NO_ATTEMPT:
    'That is already finished, took too long, or began in another browser. If need be, start again.',
  WRONG_JOURNEY: 'That link was meant for another step. Please start again.',
  NOT_PASSED: 'The second step was not completed. Please start again.',
  CANCELLED: 'The second step was canceled.',
  EXPIRED: 'That took too long, or was ended. Please start again.',
  ALREADY_REDEEMED: 'That is already finished.',
  MISMATCH: 'That does not match what you confirmed. Please start again.',
  UNAVAILABLE: 'The second step cannot be checked right now. Please reload this page in a moment.',
};

const SUCCESSES: Record<Journey, string> = {
  login: 'You are signed in.',
  approve: 'You have approved this.',
  manage: 'Your two-factor settings are saved.',
};

export function refused(
  outcome: RefusalOutcome,
  state?: unknown,
  error: TickgateError | null = null,
): Refused {
  const nobody = { clientId: null, enrolled: null, method: null, userVerified: null };
  const noChange = { factorsChanged: null, factorsChangedFor: null, factorsChangedAt: null };
  return { valid: false, outcome, ...nobody, ...noChange, state, message: REFUSALS[outcome], error };
}

/** As after ten minutes at the printer with the new recovery codes. */
export function lateAfterChange({ clientId, state }: Attempt): Refused {
  const message = 'Your two-factor settings are saved, but the page ran out of time. Please sign in again.';
  return { ...refused('EXPIRED', state), factorsChanged: true, factorsChangedFor: clientId, message };
}

export function passed({ journey, clientId, state }: Attempt, result: ChallengeResult): Passed {
  const factorsChanged = result.factorsChanged !== false;
  return {
    valid: true,
    outcome: 'PASSED',
    clientId,
    enrolled: result.enrolled !== false,
    method: result.method as ChallengeMethod,
    userVerified: result.userVerified,
    factorsChanged,
    factorsChangedFor: factorsChanged ? clientId : null,
    factorsChangedAt: result.factorsChangedAt,
    state,
    message: SUCCESSES[journey],
    error: null,
  };
}
