// Why a passkey is refused. None of these is a guess.

interface Meaning {
  outcome: 'INVALID' | 'MALFORMED' | 'REPLAYED';
  /** For the log. */
  detail: string;
  /** For the user of an application's own form. */
  message: string;
}

const TRY_AGAIN = 'That passkey did not work. Try again, or use another method.';
const WRONG_ADDRESS = 'Passkeys do not work at this address. Use another method, or ask for help.';

export const PASSKEY_FAULTS = {
  malformed: { outcome: 'MALFORMED', detail: 'Not a WebAuthn response, or too long', message: TRY_AGAIN },
  cancelled: {
    outcome: 'MALFORMED',
    detail: 'The browser gave no passkey',
    message: 'No passkey was used. Try again, on the device that has it, or use another method.',
  },
  unsupported: {
    outcome: 'MALFORMED',
    detail: 'The browser or the device cannot do it',
    message: 'This browser cannot use passkeys. Try another browser, or use another method.',
  },
  noPrompt: {
    outcome: 'INVALID',
    detail: 'The prompt had ended, or was made for something else',
    message: 'That request is no longer open. Try again.',
  },
  spentPrompt: {
    outcome: 'REPLAYED',
    detail: 'The prompt was already answered',
    message: 'That request was already answered. Try again.',
  },
  unknownPasskey: {
    outcome: 'INVALID',
    detail: "Not one of the client's passkeys",
    message: 'That passkey does not belong to this account. Choose another, or use another method.',
  },
  wrongOrigin: { outcome: 'INVALID', detail: 'The origin is not in passkeyOrigins', message: WRONG_ADDRESS },
  framed: { outcome: 'INVALID', detail: 'Used in a frame of another origin', message: WRONG_ADDRESS },
  wrongDomain: { outcome: 'INVALID', detail: 'Not for the present passkey domain', message: WRONG_ADDRESS },
  notVerified: {
    outcome: 'INVALID',
    detail: 'The device did not verify its user',
    message: 'This needs a passkey that asks for your fingerprint, face or PIN.',
  },
  rejected: { outcome: 'INVALID', detail: 'The signature or the signed data is wrong', message: TRY_AGAIN },
  counter: { outcome: 'INVALID', detail: 'Its counter went back', message: TRY_AGAIN },
  duplicate: {
    outcome: 'INVALID',
    detail: 'Already registered',
    message: 'That passkey is already registered. Use it, or create one on another device.',
  },
} as const satisfies Record<string, Meaning>;

export type PasskeyFault = keyof typeof PASSKEY_FAULTS;

export interface PasskeyRefusal {
  fault: PasskeyFault;
  /** The origin that a developer must add or where somebody phishes, or what the browser threw. */
  culprit?: string;
}

export function describeRefusal({ fault, culprit }: PasskeyRefusal): string {
  return PASSKEY_FAULTS[fault].detail + (culprit ? `: ${culprit}` : '');
}
