import type { Tx } from '../../db/tables.ts';
import { asError } from '../../errors.ts';
import { decide } from '../../rules/admission.ts';
import { METHOD_OF_PROOF, methodOf } from '../../rules/methods.ts';
import { codeSequence } from '../../rules/otp/code.ts';
import type { Decision, Proof, Subject } from '../../rules/proof.ts';
import { isLive } from '../../rules/state.ts';
import { commitTogether } from '../access/together.ts';
import type { Actor } from '../core/actor.ts';
import type { Attempt, ValidationQueue, Verdict } from '../core/attempt.ts';
import { about, aboutAuthenticator, byActor, type LogEvent } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { openSecret } from '../secrets/secrets.ts';
import { Batcher } from '../support/batcher.ts';
import { proofsOf } from './proofs.ts';
import { addBrowserTokens } from './remember.ts';
import { lockSubjects, type Subjects, saveChanges } from './subjects.ts';

function logDecision(
  log: LogEvent,
  actor: Actor,
  before: Subject,
  presented: Proof,
  { answer, subject, repeated }: Decision,
): void {
  // Spreading a second object into a literal takes the slow path of Node.js 20.
  const facts = Object.assign(byActor(actor), about(subject.client));
  const { outcome, authenticatorId, recoveryCodesLeft } = answer;
  const authenticator = subject.authenticators.find(({ id }) => id === authenticatorId);
  const type = outcome === 'VALID' ? 'CODE_ACCEPTED' : 'CODE_REJECTED';
  const method = outcome === 'VALID' ? methodOf(answer) : METHOD_OF_PROOF[presented.kind];
  const told = answer.suspended ? { detail: 'Suspended' } : aboutAuthenticator(authenticator);
  log(repeated ? 'ANSWER_REPEATED' : type, Object.assign(told, facts, { outcome, method }));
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
    log('CODE_REJECTED', { ...byActor(actor), clientId: clientId || null, outcome: 'UNKNOWN_CLIENT' });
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
  tx: Tx,
  log: LogEvent,
  attempts: Attempt[],
): Promise<(Verdict | Error)[]> {
  const accountId = (attempts[0] as Attempt).actor.account.id;
  const before = await lockSubjects(tx, accountId, attempts);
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
    settleAll(core, tx, log, some),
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
