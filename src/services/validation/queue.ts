import { asError } from '../../errors.ts';
import { decide } from '../../rules/admission.ts';
import { METHOD_OF_PROOF, methodOf } from '../../rules/methods.ts';
import { codeSequence } from '../../rules/otp/code.ts';
import { describeRefusal } from '../../rules/passkeys/faults.ts';
import type { Decision, Proof, Subject } from '../../rules/proof.ts';
import { type Answer, isLive } from '../../rules/state.ts';
import { commitTogether } from '../access/together.ts';
import type { Actor } from '../core/actor.ts';
import type { Attempt, ValidationQueue, Verdict } from '../core/attempt.ts';
import { about, aboutAuthenticator, aboutPasskey, byActor } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import type { EventFacts, LogEvent, Logged } from '../core/logged.ts';
import { openSecret } from '../secrets/secrets.ts';
import { Batcher } from '../support/batcher.ts';
import { proofsOf } from './proofs.ts';
import { addBrowserTokens } from './remember.ts';
import { heldSubjects, lockSubjects, type Subjects, saveChanges } from './subjects.ts';

/** Whose code or signature it was, or why it did not count. */
function aboutAnswer(
  { suspended, authenticatorId, byPasskey, refusal }: Answer,
  subject: Subject,
): EventFacts {
  if (suspended) return { detail: 'Suspended' };
  if (refusal) return { authenticatorId: byPasskey?.id, detail: describeRefusal(refusal) };
  if (byPasskey) return aboutPasskey(subject.passkeys?.find(({ id }) => id === byPasskey.id));
  return aboutAuthenticator(subject.authenticators.find(({ id }) => id === authenticatorId));
}

function logDecision(
  log: LogEvent,
  actor: Actor,
  before: Subject,
  presented: Proof,
  { answer, subject, repeated }: Decision,
): void {
  // Spreading a second object into a literal takes the slow path of Node.js 20.
  const facts = Object.assign(byActor(actor), about(subject.client));
  const { outcome, recoveryCodesLeft, byPasskey } = answer;
  const type = outcome === 'VALID' ? 'CODE_ACCEPTED' : 'CODE_REJECTED';
  const method = outcome === 'VALID' ? methodOf(answer) : METHOD_OF_PROOF[presented.kind];
  log(
    repeated ? 'ANSWER_REPEATED' : type,
    Object.assign(aboutAnswer(answer, subject), facts, { outcome, method }),
  );
  if (byPasskey?.counterWentBack && !repeated) {
    const passkey = subject.passkeys?.find(({ id }) => id === byPasskey.id);
    log('PASSKEY_COUNTER_WENT_BACK', { ...facts, ...aboutPasskey(passkey), outcome });
  }
  if (subject.pass?.spentAt && !before.pass?.spentAt) log('RECOVERY_PASS_USED', { ...facts, method });
  if (recoveryCodesLeft !== undefined && !repeated)
    log('RECOVERY_CODE_USED', { ...facts, method, detail: `${recoveryCodesLeft} left` });
  if (subject.client.lockedAt && !before.client.lockedAt) log('CLIENT_LOCKED', facts);
}

function settle(core: Core, log: LogEvent, subjects: Subjects, attempt: Attempt): Verdict {
  const { actor, clientId } = attempt;
  const now = core.now();
  const subject = subjects.get(clientId);
  if (!subject || !isLive(subject.client, now)) {
    const method = attempt.passkey && 'PASSKEY';
    log('CODE_REJECTED', {
      ...byActor(actor),
      clientId: clientId || null,
      outcome: 'UNKNOWN_CLIENT',
      method,
    });
    return { answer: { outcome: 'UNKNOWN_CLIENT' }, subject: null };
  }
  const guess = {
    proofs: proofsOf(core, subject, attempt),
    methods: attempt.methods,
    digest: attempt.digest,
  };
  const decision = decide(subject, guess, {
    now,
    policy: actor.account,
    codesOf: (authenticator) => codeSequence(openSecret(core.keyring, authenticator), authenticator),
  });
  subjects.set(clientId, decision.subject);
  logDecision(log, actor, subject, guess.proofs[0], decision);
  return decision;
}

/** One account's attempts, decided in turn. Decisions, counters and events commit with the transaction. */
export async function settleAll(
  core: Core,
  { tx, log }: Logged,
  attempts: Attempt[],
  held?: HeldId[],
): Promise<(Verdict | Error)[]> {
  const accountId = (attempts[0] as Attempt).actor.account.id;
  const before = await (held
    ? heldSubjects(tx, accountId, attempts, held)
    : lockSubjects(tx, accountId, attempts));
  const after = new Map(before);
  const verdicts = attempts.map((attempt) => {
    try {
      return settle(core, log, after, attempt);
    } catch (error) {
      return asError(error);
    }
  });
  await saveChanges(tx, before, after);
  if (attempts.some(({ remember }) => remember))
    await addBrowserTokens(core, { tx, log }, attempts, verdicts);
  return verdicts;
}

function settleBatch(core: Core, attempts: Attempt[]): Promise<(Verdict | Error)[]> {
  return commitTogether({ ...core, db: core.reservedDb }, attempts, (tx, log, some) =>
    settleAll(core, { tx, log }, some),
  );
}

/**
 * Each account has its own lane, since its commits take turns at its event counter anyway. With a second batch
 * the server judges while the database writes. For a few attempts, another transaction costs more than it saves.
 */
export function createValidationQueue(core: () => Core): ValidationQueue {
  return new Batcher({
    maxBatch: 256,
    maxWaiting: 2048,
    overlap: { least: 64, keyOf: ({ clientId }) => clientId },
    run: (attempts) => core().observer.batch(attempts.length, () => settleBatch(core(), attempts)),
  });
}
