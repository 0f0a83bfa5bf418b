// What went wrong with a code, for a screen whose user is known to exist. `messageOf` is for one who may not.
import { asImportedCode, asRecoveryCode, resemblesRecoveryCode } from './recovery/code.ts';
import type { Answer, Client } from './state.ts';

export const MISTAKES = [
  'wrongCode',
  'malformedCode',
  'spentCode',
  /** Of a counter, which shows no other until it is asked to. */
  'spentTokenCode',
  'wrongRecoveryCode',
  'malformedRecoveryCode',
  'spentRecoveryCode',
] as const;

export type Mistake = (typeof MISTAKES)[number];

/** Takes a refusal and the cleaned code. Null if a wait or a lock kept the code from being looked at. */
export function mistakeOf(
  { outcome, authenticatorId, retryAfterSeconds }: Answer,
  code: string,
  client: Pick<Client, 'hasImportedCodes'> | null,
): Mistake | null {
  if (outcome === 'REPLAYED') {
    if (authenticatorId === undefined) return 'spentRecoveryCode';
    return retryAfterSeconds === undefined ? 'spentTokenCode' : 'spentCode';
  }
  if (asRecoveryCode(code)) return 'wrongRecoveryCode';
  const isBlocked = outcome === 'THROTTLED' || outcome === 'LOCKED';
  if (!resemblesRecoveryCode(code)) {
    if (isBlocked) return null;
    return outcome === 'MALFORMED' ? 'malformedCode' : 'wrongCode';
  }
  if (!client?.hasImportedCodes || !asImportedCode(code)) return 'malformedRecoveryCode';
  return isBlocked ? null : 'wrongRecoveryCode';
}
