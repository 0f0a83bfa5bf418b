import type { Circumstances, Decision, Subject } from '../proof.ts';
import type { Authenticator, Client } from '../state.ts';
import { secondsUntil } from '../throttle.ts';
import { hasCodeShape, startOfStep, stepAt } from './code.ts';
import { type Match, matchHotp, matchTotp, stepsInDoubt } from './match.ts';

function matchOf(
  { reusableCodes }: Client,
  authenticator: Authenticator,
  code: string,
  { now, policy, codesOf }: Circumstances,
): Match | null {
  const { period } = authenticator;
  if (period === null) return matchHotp(codesOf(authenticator), code, authenticator);
  // A reusable code is never spent, so a change of history has nothing to bring back.
  const progress = reusableCodes ? { ...authenticator, historyChangedAt: null } : authenticator;
  return matchTotp(codesOf(authenticator), code, progress, { period, window: policy.windowSteps, now });
}

function waitForNextCode(authenticator: Authenticator, { now, policy }: Circumstances): number | undefined {
  const { period, driftSteps } = authenticator;
  if (period === null) return undefined;
  const inDoubt = stepsInDoubt(authenticator, period, policy.windowSteps);
  let step = stepAt(now, period) + 1;
  while (inDoubt.includes(step + driftSteps)) step++;
  return secondsUntil(startOfStep(step, period), now);
}

/** A code of the previous step stays good to the end of the present one. */
function endOfReuse({ expiresAt }: Client, period: number, step: number, now: Date): number {
  const endOfStep = startOfStep(Math.max(step, stepAt(now, period)) + 1, period);
  return Math.min(endOfStep.getTime(), expiresAt?.getTime() ?? 0);
}

/** Spends the code if it is right. It neither looks at a wait nor counts a guess: `decide` does. */
export function judgeCode(subject: Subject, code: string, circumstances: Circumstances): Decision {
  const { now } = circumstances;
  const candidates = subject.authenticators.filter(({ digits }) => hasCodeShape(code, digits));
  if (candidates.length === 0) return { answer: { outcome: 'MALFORMED' }, subject };

  // Every authenticator is asked: if two give this code, it must not be good once for each.
  const used = new Map<Authenticator, Authenticator>();
  let reusableUntil: number | undefined;
  let spent: number | undefined;
  for (const authenticator of candidates) {
    const match = matchOf(subject.client, authenticator, code, circumstances);
    if (!match) continue;
    if (match.spent) {
      const retryAfterSeconds = waitForNextCode(authenticator, circumstances);
      return {
        answer: { outcome: 'REPLAYED', retryAfterSeconds, authenticatorId: authenticator.id },
        subject,
        spent: match.step,
      };
    }
    spent ??= match.step;
    const confirmedAt = authenticator.confirmedAt ?? now;
    const { client } = subject;
    const { period } = authenticator;
    if (client.reusableCodes && period) reusableUntil = endOfReuse(client, period, match.step, now);
    const progress = reusableUntil === undefined ? match.progress : {};
    used.set(authenticator, { ...authenticator, ...progress, confirmedAt, lastUsedAt: now });
  }

  const [first] = used.keys();
  if (!first) return { answer: { outcome: 'INVALID' }, subject };
  const authenticators = subject.authenticators.map(
    (authenticator) => used.get(authenticator) ?? authenticator,
  );
  return {
    answer: { outcome: 'VALID', authenticatorId: first.id, reusableUntil },
    subject: { ...subject, authenticators },
    spent,
  };
}
