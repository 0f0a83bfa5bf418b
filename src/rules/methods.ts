// The ways to prove a second factor, by which an application says what it takes.
import type { Proof } from './proof.ts';
import { type Answer, isByRecoveryCode, type Method } from './state.ts';

/** What a typed code may be, where nobody has named any methods. */
export const CODE_METHODS: readonly Method[] = ['CODE', 'RECOVERY_CODE'];

export const METHOD_OF_PROOF: Record<Proof['kind'], Method> = {
  code: 'CODE',
  recoveryCode: 'RECOVERY_CODE',
  importedCode: 'RECOVERY_CODE',
  pass: 'RECOVERY_PASS',
  passkey: 'PASSKEY',
};

/** Of an acceptance. */
export function methodOf(answer: Answer): Method {
  if (answer.byPasskey) return 'PASSKEY';
  if (answer.byPass) return 'RECOVERY_PASS';
  return isByRecoveryCode(answer) ? 'RECOVERY_CODE' : 'CODE';
}
