// A recovery pass, which support makes for a user who has lost everything.
import type { Decision, PassProof, Subject } from '../proof.ts';
import type { RecoveryPass } from '../state.ts';
import { isPending } from '../time.ts';

export const PASS_MINUTES = { usual: 60, most: 24 * 60 };

const isInTime = ({ expiresAt }: RecoveryPass, now: Date): boolean =>
  isPending(expiresAt, now, PASS_MINUTES.most * 60);

export function isUsable(pass: RecoveryPass | undefined, now: Date): pass is RecoveryPass {
  return pass !== undefined && !pass.spentAt && isInTime(pass, now);
}

/**
 * Spends the pass if it is right. A browser only takes it for itself: there it is spent when the new factor
 * is set up, so a user who is interrupted needs no second call.
 */
export function judgePass(subject: Subject, { passHash, holders }: PassProof, now: Date): Decision {
  const { pass } = subject;
  if (pass?.passHash !== passHash || !isInTime(pass, now)) return { answer: { outcome: 'INVALID' }, subject };
  if (pass.spentAt || (pass.holder && !holders.includes(pass.holder)))
    return { answer: { outcome: 'REPLAYED', byPass: true }, subject, spent: passHash };
  const holder = pass.holder ?? holders[0] ?? null;
  return {
    answer: { outcome: 'VALID', byPass: true },
    subject: { ...subject, pass: { ...pass, holder, spentAt: holder ? null : now } },
    spent: passHash,
  };
}
