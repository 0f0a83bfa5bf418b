import { type CodeSequence, hasCodeShape, startOfStep, stepAt } from './otp/code.ts';
import { type Match, matchHotp, matchTotp, stepsInDoubt } from './otp/match.ts';
import { keepOnly, recall, remember } from './remembered-answers.ts';
import {
  type Answer,
  type Authenticator,
  type Client,
  isByRecoveryCode,
  type Policy,
  type RecoveryCode,
  type RememberedAttempt,
} from './state.ts';
import { boundedWait, endOfWait, NO_FAILURES, prospectsOf, secondsUntil } from './throttle.ts';

/** All that a decision may read about a client. */
export interface Subject {
  client: Client;
  authenticators: Authenticator[];
  /** Read only when an attempt looks like one. */
  recoveryCodes: RecoveryCode[];
}

export interface Guess {
  /** Cleaned. */
  code: string;
  /** Of the requestId and the code together; null without a requestId. */
  digest: string | null;
  /** Null unless the code has the shape of a recovery code. */
  recoveryHash: string | null;
  /** Only if the client has imported recovery codes, and the code could be one. */
  importedHash?: string;
}

export interface Circumstances {
  now: Date;
  policy: Policy;
  codesOf(authenticator: Authenticator): CodeSequence;
}

/** `subject` shares every part that did not change with the subject it was made from. */
export interface Decision {
  answer: Answer;
  subject: Subject;
  /** The answer is an earlier attempt's, given again. */
  repeated?: true;
  /** Which code was accepted or replayed. */
  spent?: RememberedAttempt['spent'];
}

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

function succeed(client: Client, now: Date): Client {
  return { ...client, ...NO_FAILURES, confirmedAt: client.confirmedAt ?? now, lastValidatedAt: now };
}

function fail(subject: Subject, { now, policy }: Circumstances): Decision {
  const failureCount = subject.client.failureCount + 1;
  const lockedAt = failureCount >= policy.lockAfter ? now : null;
  const throttledUntil = lockedAt ? null : endOfWait(failureCount, policy.throttleAfter, now);
  return {
    answer: { outcome: 'INVALID', retryAfterSeconds: secondsUntil(throttledUntil, now) || undefined },
    subject: { ...subject, client: { ...subject.client, failureCount, lockedAt, throttledUntil } },
  };
}

/** The answer for a client whose codes are not being looked at. */
function refusal({ lockedAt, throttledUntil }: Client, now: Date): Answer | null {
  if (lockedAt) return { outcome: 'LOCKED' };
  const retryAfterSeconds = secondsUntil(throttledUntil, now);
  return retryAfterSeconds > 0 ? { outcome: 'THROTTLED', retryAfterSeconds } : null;
}

function judgeCode(subject: Subject, code: string, circumstances: Circumstances): Decision {
  const { now } = circumstances;
  const refused = refusal(subject.client, now);
  if (refused) return { answer: refused, subject };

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
  if (!first) return fail(subject, circumstances);
  const authenticators = subject.authenticators.map(
    (authenticator) => used.get(authenticator) ?? authenticator,
  );
  return {
    answer: { outcome: 'VALID', authenticatorId: first.id, reusableUntil },
    subject: { ...subject, client: succeed(subject.client, now), authenticators },
    spent,
  };
}

/** Looked at even on a throttled or locked client: 120 bits cannot be guessed, and strangers can cause both. */
function judgeRecoveryCode(subject: Subject, codeHash: string, circumstances: Circumstances): Decision {
  const { now } = circumstances;
  const found = subject.recoveryCodes.find((code) => code.codeHash === codeHash);
  if (!found) {
    const refused = refusal(subject.client, now);
    return refused ? { answer: refused, subject } : fail(subject, circumstances);
  }
  if (found.usedAt) return { answer: { outcome: 'REPLAYED' }, subject, spent: codeHash };
  const recoveryCodes = subject.recoveryCodes.map((code) =>
    code === found ? { ...code, usedAt: now } : code,
  );
  return {
    answer: { outcome: 'VALID', recoveryCodesLeft: recoveryCodes.filter((code) => !code.usedAt).length },
    subject: { ...subject, client: succeed(subject.client, now), recoveryCodes },
    spent: codeHash,
  };
}

/** An imported recovery code may be short enough to guess, so it gets past neither a wait nor a lock. */
function judge(subject: Subject, guess: Guess, circumstances: Circumstances): Decision {
  const decision = guess.recoveryHash
    ? judgeRecoveryCode(subject, guess.recoveryHash, circumstances)
    : judgeCode(subject, guess.code, circumstances);
  const { outcome } = decision.answer;
  return guess.importedHash && (outcome === 'INVALID' || outcome === 'MALFORMED')
    ? judgeRecoveryCode(subject, guess.importedHash, circumstances)
    : decision;
}

/** The acceptance of a recovery code is not repeated once the code has been replaced. */
function isVoid({ answer }: RememberedAttempt, { recoveryCodes }: Subject, guess: Guess): boolean {
  return (
    isByRecoveryCode(answer) &&
    !recoveryCodes.some(({ codeHash }) => codeHash === guess.recoveryHash || codeHash === guess.importedHash)
  );
}

/** A code that a second request presents may have been overheard, so nobody is let in by it again. */
function withoutReplayed({ lastAttempt }: Client, { answer, spent }: Decision): Client['lastAttempt'] {
  if (answer.outcome !== 'REPLAYED') return lastAttempt;
  return keepOnly(
    lastAttempt,
    (old) => old.spent !== spent || old.answer.authenticatorId !== answer.authenticatorId,
  );
}

function withProspects(decision: Decision, { now, policy }: Circumstances): Decision {
  const { answer, subject } = decision;
  if (answer.outcome === 'VALID') return decision;
  return { ...decision, answer: { ...answer, prospects: prospectsOf(subject.client, policy, now) } };
}

function withBoundedWait(subject: Subject, now: Date): Subject {
  const { client } = subject;
  const throttledUntil = boundedWait(client.throttledUntil, now);
  return throttledUntil === client.throttledUntil
    ? subject
    : { ...subject, client: { ...client, throttledUntil } };
}

/** Decides one attempt. Pure: the caller holds the client's lock and stores what comes back. */
export function decide(stored: Subject, guess: Guess, circumstances: Circumstances): Decision {
  const subject = withBoundedWait(stored, circumstances.now);
  const at = circumstances.now.getTime();
  const { digest } = guess;
  const first = recall(subject.client.lastAttempt, digest, at);
  if (first && !isVoid(first, subject, guess)) return { answer: first.answer, subject, repeated: true };

  const decision = withProspects(judge(subject, guess, circumstances), circumstances);
  const { answer } = decision;
  const spent = answer.outcome === 'VALID' ? decision.spent : undefined;
  const kept = withoutReplayed(subject.client, decision);
  const lastAttempt = digest === null ? kept : remember(kept, { digest, at, answer, spent });
  if (lastAttempt === subject.client.lastAttempt) return decision;
  return { answer, subject: { ...decision.subject, client: { ...decision.subject.client, lastAttempt } } };
}
