import { PASSKEY_FAULTS } from './passkeys/faults.ts';
import type { Answer } from './state.ts';

/**
 * A stranger can bring about every refusal but a replay, and only a client that exists is ever throttled or
 * locked. So they all share one message, whose advice fits each of them.
 */
const REFUSED =
  'That code did not work. Check it and try again. After too many wrong codes, wait a while or ask for help.';

/** What to tell the person who typed the code. It does not tell a stranger whether the client exists. */
export function messageOf({
  outcome,
  authenticatorId,
  retryAfterSeconds,
  recoveryCodesLeft,
  byPass,
}: Answer): string {
  if (outcome === 'VALID') {
    if (byPass) return 'That recovery pass was accepted. Set up a new authenticator now.';
    if (recoveryCodesLeft === undefined) return 'That code was accepted.';
    return recoveryCodesLeft === 0
      ? 'That was your last recovery code. Get new ones now.'
      : `That recovery code was accepted. You have ${recoveryCodesLeft} left.`;
  }
  if (outcome !== 'REPLAYED') return REFUSED;
  if (byPass) return 'That recovery pass was already used. Ask for a new one.';
  // Only a time-based code is followed by another without the user's doing.
  if (retryAfterSeconds !== undefined) return 'That code was already used. Wait for the next one.';
  return authenticatorId === undefined
    ? 'That recovery code was already used. Try another one.'
    : 'That code was already used. Get a new one from your authenticator.';
}

/** The same for the first code of a pending secret. Its wait and lock are that session's own, and tell nothing. */
export function enrollmentMessageOf(answer: Answer): string {
  if (answer.outcome === 'UNKNOWN_CLIENT') return 'This setup has ended. Start again to get a new QR code.';
  if (answer.suspended) return 'This account is suspended. Ask for help.';
  if (answer.outcome === 'LOCKED') return 'Too many wrong codes. Start again in 15 minutes.';
  if (answer.outcome === 'THROTTLED') return 'Too many wrong codes. Wait a while and try again.';
  if (answer.outcome === 'MALFORMED') return 'That code does not have the right number of digits.';
  // With two entries in the app, or two phones on the desk, the likely mistake is to read the old one.
  if (answer.outcome === 'INVALID') {
    return 'That code is not from this authenticator. Type the code of the entry that you just added.';
  }
  return messageOf(answer);
}

export function passkeyMessageOf({ outcome, refusal }: Answer): string {
  if (outcome === 'VALID') return 'That passkey was accepted.';
  return PASSKEY_FAULTS[refusal?.fault ?? 'rejected'].message;
}
