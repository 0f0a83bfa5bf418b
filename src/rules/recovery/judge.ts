import type { Decision, Subject } from '../proof.ts';

/** Spends the recovery code if it is right. It neither looks at a wait nor counts a guess: `decide` does. */
export function judgeRecoveryCode(subject: Subject, codeHash: string, now: Date): Decision {
  const found = subject.recoveryCodes.find((code) => code.codeHash === codeHash);
  if (!found) return { answer: { outcome: 'INVALID' }, subject };
  if (found.usedAt) return { answer: { outcome: 'REPLAYED' }, subject, spent: codeHash };
  const recoveryCodes = subject.recoveryCodes.map((code) =>
    code === found ? { ...code, usedAt: now } : code,
  );
  return {
    answer: { outcome: 'VALID', recoveryCodesLeft: recoveryCodes.filter((code) => !code.usedAt).length },
    subject: { ...subject, recoveryCodes },
    spent: codeHash,
  };
}
