// What passes between the admission rule and the judge of each kind of factor.
import type { CodeSequence } from './otp/code.ts';
import type { PasskeyRefusal } from './passkeys/faults.ts';
import type {
  Answer,
  Authenticator,
  Client,
  Method,
  Passkey,
  PasskeyPrompt,
  Policy,
  RecoveryCode,
  RecoveryPass,
  RememberedAttempt,
} from './state.ts';

/** What a user presents. A code is cleaned, and what else can be typed is known only by its digest. */
export type Proof =
  | { kind: 'code'; code: string }
  | { kind: 'recoveryCode'; codeHash: string }
  | { kind: 'importedCode'; codeHash: string }
  | PassProof
  | PasskeyProof;

export interface PassProof {
  kind: 'pass';
  passHash: string;
  /** On a page, the digests by which its browser is known. Otherwise none. */
  holders: string[];
}

/** What a WebAuthn response says, once it has been verified. */
export interface Signed {
  challenge: string;
  userVerified: boolean;
}

export interface Assertion extends Signed, Pick<Passkey, 'counter' | 'synced'> {
  passkeyId: string;
}

export interface Attestation extends Signed {
  credential: Pick<
    Passkey,
    'credentialId' | 'publicKey' | 'rpId' | 'counter' | 'transports' | 'maySync' | 'synced'
  >;
}

/** Which prompt is being answered, and what it must have been made for. */
export interface PromptClaim extends Pick<PasskeyPrompt, 'binding' | 'stamp'> {
  promptId: string;
}

export interface PasskeyProof extends PromptClaim {
  kind: 'passkey';
  assertion: Assertion | PasskeyRefusal;
}

export interface Guess {
  /** Each way to read what was typed: eight digits can be a code, or a recovery code from another system. */
  proofs: Proof[];
  /** A proof of any other method is not looked at. */
  methods: readonly Method[];
  /** Of the requestId and what was typed together; null without a requestId. */
  digest: string | null;
}

/** All that a decision may read about a client. */
export interface Subject {
  client: Client;
  authenticators: Authenticator[];
  /** Read only when an attempt looks like one. */
  recoveryCodes: RecoveryCode[];
  /** Likewise. */
  pass?: RecoveryPass;
  /** Read only for an attempt with a passkey, with the prompts that are being answered. */
  passkeys?: Passkey[];
  prompts?: PasskeyPrompt[];
}

export interface Circumstances {
  now: Date;
  policy: Policy;
  codesOf(authenticator: Authenticator): CodeSequence;
}

/** `subject` shares every part that did not change with the subject it was made from. */
export interface Decision {
  answer: Answer;
  subject: Subject;
  /** The answer is an earlier attempt's, given again. */
  repeated?: true;
  /** Which code was accepted or replayed. */
  spent?: RememberedAttempt['spent'];
}
