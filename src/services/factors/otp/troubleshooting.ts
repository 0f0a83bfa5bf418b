import { setImmediate } from 'node:timers/promises';
import { saveProgress } from '../../../db/factors/authenticators.ts';
import { badInput } from '../../../errors.ts';
import { codeSequence } from '../../../rules/otp/code.ts';
import { type Explanation, explainCode, FINDINGS } from '../../../rules/otp/diagnose.ts';
import { hasSpentFuture, resynchronize } from '../../../rules/otp/resync.ts';
import type { Authenticator, Client } from '../../../rules/state.ts';
import { boundedWait, secondsAfter, secondsUntil } from '../../../rules/throttle.ts';
import { authorize } from '../../access/authorization.ts';
import { countAttempt, secondsToWait } from '../../access/throttles.ts';
import { type ClientInput, type HeldClient, withClient } from '../../clients/clients.ts';
import { clearFailures } from '../../clients/lifecycle.ts';
import type { Caller } from '../../core/actor.ts';
import { aboutAuthenticator } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import { digest } from '../../core/keyring.ts';
import { openSecret } from '../../secrets/secrets.ts';
import type { Maybe } from '../../support/input.ts';
import { readCode } from '../../support/input.ts';
import { createPacedQueue } from '../../support/paced-queue.ts';
import { type AuthenticatorChoice, checkHasAuthenticator, chooseAuthenticator } from './registration.ts';

const MAX_CODE_AGE_DAYS = 7;

export interface Diagnosis extends Explanation {
  authenticator: Authenticator | null;
}

export interface Resynchronization {
  outcome: 'RESYNCHRONIZED' | 'ALREADY_USED' | 'NO_MATCH';
  authenticator: Authenticator | null;
}

const queueSearch = createPacedQueue({ slots: 2, maxWaiting: 50 });

/**
 * These look at codes while the client is throttled, as whoever needs them usually is. So they have a
 * count of their own, and are queued, since each computes thousands of codes.
 */
function withWideSearch<Result>(
  core: Core,
  caller: Caller,
  input: ClientInput,
  work: (held: HeldClient) => Promise<Result>,
): Promise<Result> {
  return queueSearch(core.ticket, () =>
    withClient(core, caller, input, async (held) => {
      checkHasAuthenticator(held.authenticators);
      const limit = {
        subject: digest(core.keyring, 'wide search', held.client.id),
        reason: 'Too many diagnoses and resynchronizations for this client.',
        throttleAfter: 10,
        memorySeconds: 3600,
        clearedBySuccess: false,
      };
      await countAttempt(held.tx, [limit], false, core.now());
      return work(held);
    }),
  );
}

function obstacleOf(
  { suspendedAt, lockedAt, throttledUntil, gateWaitUntil }: Client,
  found: Authenticator | null,
  now: Date,
): string {
  if (suspendedAt) return ' The client is suspended.';
  if (found && hasSpentFuture(found, now))
    return ' A clock that ran ahead has spent the coming codes too. Resynchronize it.';
  if (lockedAt) return ' The client is locked.';
  const wait = secondsUntil(boundedWait(throttledUntil, now), now);
  if (wait > 0) return ` The client is throttled for another ${wait} s.`;
  const gateWait = secondsToWait(gateWaitUntil, now);
  return gateWait > 0 ? ` The gate makes the client wait for another ${gateWait} s.` : '';
}

/** Changes nothing about the client: no step is spent, and no failure cleared. */
export function diagnoseCode(
  core: Core,
  caller: Caller,
  input: ClientInput & { code: string; typedAt?: Maybe<Date> },
): Promise<Diagnosis> {
  authorize(caller, 'diagnoseCode');
  return withWideSearch(core, caller, input, async ({ log, client, authenticators }) => {
    const code = readCode('code', input.code);
    const now = core.now();
    const typedAt = input.typedAt ?? now;
    if (typedAt > secondsAfter(now, 60) || typedAt < secondsAfter(now, -MAX_CODE_AGE_DAYS * 86_400)) {
      throw badInput('typedAt', `must be within the last ${MAX_CODE_AGE_DAYS} days`);
    }
    const diagnoses: Diagnosis[] = [];
    for (const authenticator of authenticators) {
      const device = { ...authenticator, secret: openSecret(core.keyring, authenticator) };
      const explanation = explainCode(device, code, caller.account.windowSteps, typedAt);
      const matches = !['NO_MATCH', 'MALFORMED'].includes(explanation.finding);
      diagnoses.push({ ...explanation, authenticator: matches ? authenticator : null });
      await setImmediate();
    }
    const rank = ({ finding }: Diagnosis): number => FINDINGS.indexOf(finding);
    const likeliest = diagnoses.reduce((best, next) => (rank(next) < rank(best) ? next : best));
    log('CODE_DIAGNOSED', { authenticatorId: likeliest.authenticator?.id, detail: likeliest.finding });
    return { ...likeliest, message: likeliest.message + obstacleOf(client, likeliest.authenticator, now) };
  });
}

/** Spends both codes and ends a wait, but not a lock. It lets nobody in: the next code does. */
export function resynchronizeAuthenticator(
  core: Core,
  caller: Caller,
  input: AuthenticatorChoice & { code: string; nextCode: string },
): Promise<Resynchronization> {
  authorize(caller, 'resynchronizeAuthenticator');
  return withWideSearch(core, caller, input, async ({ tx, log, client, authenticators }) => {
    const codes: [string, string] = [readCode('code', input.code), readCode('nextCode', input.nextCode)];
    if (client.reusableCodes)
      throw badInput('clientId', 'has reusable codes, whose program corrects its own clock');
    const candidates =
      input.authenticatorId == null
        ? authenticators
        : [chooseAuthenticator(authenticators, input.authenticatorId)];
    for (const candidate of candidates) {
      await setImmediate();
      const match = resynchronize(
        codeSequence(openSecret(core.keyring, candidate), candidate),
        codes,
        candidate,
        core.now(),
      );
      if (!match) continue;
      if (match.spent) {
        log('RESYNCHRONIZATION_FAILED', { authenticatorId: candidate.id, detail: 'ALREADY_USED' });
        return { outcome: 'ALREADY_USED', authenticator: candidate };
      }
      const now = core.now();
      const confirmedAt = candidate.confirmedAt ?? now;
      const authenticator = { ...candidate, ...match.progress, confirmedAt, lastUsedAt: now };
      await saveProgress(tx, [authenticator]);
      if (!client.lockedAt) await clearFailures(core, tx, client);
      log('AUTHENTICATOR_RESYNCHRONIZED', aboutAuthenticator(authenticator));
      return { outcome: 'RESYNCHRONIZED', authenticator };
    }
    log('RESYNCHRONIZATION_FAILED', { detail: 'NO_MATCH' });
    return { outcome: 'NO_MATCH', authenticator: null };
  });
}
