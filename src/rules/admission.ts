// May this user get in? Every door asks here: the API, the hosted pages, the gate, a redemption and an enrollment.
import { isRemembered } from './browsers/remembering.ts';
import { METHOD_OF_PROOF } from './methods.ts';
import { judgeCode } from './otp/judge.ts';
import { judgePasskey } from './passkeys/judge.ts';
import type { Circumstances, Decision, Guess, Proof, Subject } from './proof.ts';
import { judgeRecoveryCode } from './recovery/judge.ts';
import { judgePass } from './recovery/pass.ts';
import { keepOnly, recall, remember } from './remembered-answers.ts';
import { type Answer, type Client, isLive, type Policy, type RememberedBrowser } from './state.ts';
import { boundedWait, endOfWait, NO_FAILURES, prospectsOf, secondsUntil } from './throttle.ts';

/**
 * What a user relies on. One who is `vouched` for presents no proof now: a first answer, a gate session, a challenge
 * or the application that enrolls them speaks for them.
 */
export type WayIn = Proof['kind'] | 'browser' | 'vouched';

interface Reason {
  /** The answer, if the reason holds. */
  find(client: Client, now: Date): Answer | null;
  /** It closes every other way in. */
  spares: WayIn[];
}

/**
 * Every reason to refuse a user whatever they present, in the order in which they are told. A stranger can cause a
 * lock or a wait, so neither stops what cannot be guessed. An imported code may be short enough to guess.
 */
export const REASONS_TO_REFUSE: Reason[] = [
  {
    find: (client, now) => (isLive(client, now) ? null : { outcome: 'UNKNOWN_CLIENT' }),
    spares: [],
  },
  {
    find: ({ suspendedAt }) => (suspendedAt ? { outcome: 'LOCKED', suspended: true } : null),
    spares: [],
  },
  {
    find: ({ lockedAt }) => (lockedAt ? { outcome: 'LOCKED' } : null),
    spares: ['vouched', 'recoveryCode', 'pass', 'passkey'],
  },
  {
    find({ throttledUntil }, now) {
      const retryAfterSeconds = secondsUntil(throttledUntil, now);
      return retryAfterSeconds > 0 ? { outcome: 'THROTTLED', retryAfterSeconds } : null;
    },
    spares: ['vouched', 'recoveryCode', 'pass', 'passkey', 'browser'],
  },
];

/** Null if this way in is open to the client. */
export function refusalOf(client: Client, way: WayIn, now: Date): Answer | null {
  for (const { find, spares } of REASONS_TO_REFUSE) {
    const answer = find(client, now);
    if (answer && !spares.includes(way)) return answer;
  }
  return null;
}

export function admitsBrowser(
  browser: RememberedBrowser,
  client: Client,
  policy: Policy,
  now: Date,
): boolean {
  return isRemembered(browser, client, policy, now) && !refusalOf(client, 'browser', now);
}

function askFactor(subject: Subject, proof: Proof, circumstances: Circumstances): Decision {
  switch (proof.kind) {
    case 'code':
      return judgeCode(subject, proof.code, circumstances);
    case 'recoveryCode':
    case 'importedCode':
      return judgeRecoveryCode(subject, proof.codeHash, circumstances.now);
    case 'pass':
      return judgePass(subject, proof, circumstances.now);
    case 'passkey':
      return judgePasskey(subject, proof, circumstances.now);
  }
}

function countSuccess({ answer, subject, spent }: Decision, now: Date): Decision {
  const confirmedAt = subject.client.confirmedAt ?? now;
  const client = { ...subject.client, ...NO_FAILURES, confirmedAt, lastValidatedAt: now };
  return { answer, subject: { ...subject, client }, spent };
}

function countFailure(subject: Subject, { now, policy }: Circumstances): Decision {
  const failureCount = subject.client.failureCount + 1;
  const lockedAt = failureCount >= policy.lockAfter ? now : null;
  const throttledUntil = lockedAt ? null : endOfWait(failureCount, policy.throttleAfter, now);
  return {
    answer: { outcome: 'INVALID', retryAfterSeconds: secondsUntil(throttledUntil, now) || undefined },
    subject: { ...subject, client: { ...subject.client, failureCount, lockedAt, throttledUntil } },
  };
}

function judge(subject: Subject, { proofs, methods }: Guess, circumstances: Circumstances): Decision {
  const { now } = circumstances;
  let isWrong = false;
  for (const proof of proofs) {
    if (!methods.includes(METHOD_OF_PROOF[proof.kind])) continue;
    const refusal = refusalOf(subject.client, proof.kind, now);
    if (refusal) return { answer: refusal, subject };
    const decision = askFactor(subject, proof, circumstances);
    const { outcome } = decision.answer;
    if (outcome === 'VALID') return countSuccess(decision, now);
    // A passkey cannot be guessed, so a wrong one is not counted.
    if (outcome === 'REPLAYED' || proof.kind === 'passkey') return decision;
    isWrong ||= outcome === 'INVALID';
  }
  if (!isWrong) return { answer: { outcome: 'MALFORMED' }, subject };
  // A wrong recovery code or pass is looked at during a wait, but must not prolong it.
  const refusal = refusalOf(subject.client, 'code', now);
  return refusal ? { answer: refusal, subject } : countFailure(subject, circumstances);
}

/** A code that a second request presents may have been overheard, so nobody is let in by it again. */
function withoutReplayed({ lastAttempt }: Client, { answer, spent }: Decision): Client['lastAttempt'] {
  if (answer.outcome !== 'REPLAYED' || spent === undefined) return lastAttempt;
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
  const { now } = circumstances;
  const { digest } = guess;
  const subject = withBoundedWait(stored, now);
  const barred = refusalOf(subject.client, 'vouched', now);
  if (barred) return { answer: { ...barred, prospects: { attemptsLeft: 0, locked: true } }, subject };
  const at = now.getTime();
  const first = recall(subject.client.lastAttempt, digest, at);
  if (first) return { answer: first.answer, subject, repeated: true };

  const decision = withProspects(judge(subject, guess, circumstances), circumstances);
  const { answer } = decision;
  const spent = answer.outcome === 'VALID' ? decision.spent : undefined;
  const kept = withoutReplayed(subject.client, decision);
  const lastAttempt = digest === null ? kept : remember(kept, { digest, at, answer, spent });
  if (lastAttempt === subject.client.lastAttempt) return decision;
  return { answer, subject: { ...decision.subject, client: { ...decision.subject.client, lastAttempt } } };
}
