// What went wrong with a code, for a screen whose user is known to exist. `messageOf` is for one who may not.
import { asImportedCode, asPass, asRecoveryCode, resemblesRecoveryCode } from './recovery/code.ts';
import type { Answer, Client, Method } from './state.ts';

export const MISTAKES = [
  'wrongCode',
  'malformedCode',
  'spentCode',
  /** Of a counter, which shows no other until it is asked to. */
  'spentTokenCode',
  'wrongRecoveryCode',
  'malformedRecoveryCode',
  'spentRecoveryCode',
  'unwantedRecoveryCode',
  'wrongPass',
  'malformedPass',
  'spentPass',
] as const;

export type Mistake = (typeof MISTAKES)[number];

/** Takes a refusal and the cleaned code. Null if a wait or a lock kept the code from being looked at. */
export function mistakeOf(
  { outcome, authenticatorId, retryAfterSeconds, byPass }: Answer,
  code: string,
  client: Pick<Client, 'hasImportedCodes'> | null,
  methods: readonly Method[],
): Mistake | null {
  if (outcome === 'REPLAYED') {
    if (byPass) return 'spentPass';
    if (authenticatorId === undefined) return 'spentRecoveryCode';
    return retryAfterSeconds === undefined ? 'spentTokenCode' : 'spentCode';
  }
  if (methods.includes('RECOVERY_PASS') && !asRecoveryCode(code))
    return asPass(code) ? 'wrongPass' : 'malformedPass';
  if (!methods.includes('RECOVERY_CODE') && resemblesRecoveryCode(code)) return 'unwantedRecoveryCode';
  if (asRecoveryCode(code)) return 'wrongRecoveryCode';
  const isBlocked = outcome === 'THROTTLED' || outcome === 'LOCKED';
  if (methods.includes('CODE') && !resemblesRecoveryCode(code)) {
    if (isBlocked) return null;
    return outcome === 'MALFORMED' ? 'malformedCode' : 'wrongCode';
  }
  if (!client?.hasImportedCodes || !asImportedCode(code)) return 'malformedRecoveryCode';
  return isBlocked ? null : 'wrongRecoveryCode';
}
