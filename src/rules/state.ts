// What a decision reads and changes.
import type { Progress } from './otp/match.ts';
import type { OtpParameters } from './otp/parameters.ts';
import type { PasskeyRefusal } from './passkeys/faults.ts';

export const OUTCOMES = [
  'VALID',
  'INVALID',
  'REPLAYED',
  'THROTTLED',
  'LOCKED',
  'MALFORMED',
  'UNKNOWN_CLIENT',
] as const;

export type Outcome = (typeof OUTCOMES)[number];

export const METHODS = ['CODE', 'RECOVERY_CODE', 'RECOVERY_PASS', 'PASSKEY'] as const;

export type Method = (typeof METHODS)[number];

export interface Policy {
  defaultIssuer: string;
  windowSteps: number;
  throttleAfter: number;
  lockAfter: number;
  rememberDays: number;
  passkeyDomain: string | null;
  passkeyOrigins: string[];
}

export interface Prospects {
  /** How many more wrong codes bring on a wait or the lock. 0 during either. */
  attemptsLeft: number;
  locked: boolean;
}

export interface Answer {
  outcome: Outcome;
  retryAfterSeconds?: number;
  authenticatorId?: string;
  /** For a reusable code: when its step ends, in milliseconds since 1970. */
  reusableUntil?: number;
  /** Present when a recovery code was accepted. */
  recoveryCodesLeft?: number;
  /** What was accepted or replayed is a recovery pass. */
  byPass?: true;
  /** The passkey whose signature was right. */
  byPasskey?: { id: string; userVerified: boolean; counterWentBack: boolean };
  /** Why a passkey was refused. */
  refusal?: PasskeyRefusal;
  /** Tells a suspension from a lock. */
  suspended?: true;
  /** Where a refusal left the client. It is kept with the answer, so that a retry is told the same. */
  prospects?: Prospects;
}

/** Lets a retry get the same answer. The digest is keyed, so it gives no code away. */
export interface RememberedAttempt {
  digest: string;
  /** Milliseconds since 1970. */
  at: number;
  answer: Answer;
  /** Which code was accepted: its step, or the digest of a recovery code or a pass. */
  spent?: number | string;
}

/** The latest attempt that had a `requestId`, and some before it. */
export interface RememberedAttempts extends RememberedAttempt {
  earlier?: RememberedAttempt[];
}

/** The part of a client that validations change. */
export interface ClientState {
  failureCount: number;
  throttledUntil: Date | null;
  lockedAt: Date | null;
  lastAttempt: RememberedAttempts | null;
  confirmedAt: Date | null;
  lastValidatedAt: Date | null;
}

export interface Client extends ClientState {
  accountId: string;
  clientId: string;
  /** Tells this client from an earlier one that had the same clientId. */
  id: string;
  label: string;
  issuer: string;
  /** `SUSPENSION` lasts only as long as the suspension that made the client. */
  source: 'API' | 'IMPORT' | 'CONFIG' | 'SUSPENSION';
  /** Rises with a suspension, and whenever a secret is taken away. That ends what the user had earned. */
  generation: number;
  suspendedAt: Date | null;
  suspensionReason: string | null;
  /** When it last lost a factor or gained a passkey. Its authenticators know when they came. */
  factorChangedAt: Date | null;
  /** How many it has ever had. With none, nobody looks for any. */
  passkeysAdded: number;
  /** A copy, to show. The gate goes by its own count. */
  gateWaitUntil: Date | null;
  reusableCodes: boolean;
  /** It may have recovery codes from another system, which can look like any code. */
  hasImportedCodes: boolean;
  expiresAt: Date | null;
  createdAt: Date;
}

export interface Authenticator extends OtpParameters, Progress {
  accountId: string;
  clientId: string;
  id: string;
  /** Orders a client's authenticators, oldest first. */
  position: number;
  name: string | null;
  sealedSecret: Uint8Array;
  confirmedAt: Date | null;
  lastUsedAt: Date | null;
  createdAt: Date;
}

export interface RecoveryCode {
  accountId: string;
  clientId: string;
  codeHash: string;
  /** Of an imported code: a digest of it and the secret that it came with, which no rename changes. */
  importMark: string | null;
  /** The clientId inside the digest, if the client has been renamed since. */
  madeUnder: string | null;
  /** A digest of the browser that a page showed it in, until the user goes on from there. */
  unsavedIn: string | null;
  usedAt: Date | null;
}

export interface RecoveryPass {
  accountId: string;
  /** The client's `id`. */
  clientUuid: string;
  passHash: string;
  /** The id of the member or the API key that made it. */
  makerId: string | null;
  /** A digest of the browser that gave it on a page. */
  holder: string | null;
  spentAt: Date | null;
  expiresAt: Date;
}

export interface Passkey {
  accountId: string;
  /** The client's `id`. */
  clientUuid: string;
  id: string;
  /** Counts from the client's first. */
  position: number;
  name: string | null;
  /** The id that its device signed, in base64url. */
  credentialId: string;
  publicKey: Uint8Array;
  /** The domain that it was made for. */
  rpId: string;
  counter: number;
  transports: string[];
  /** Whether it could be copied to other devices, as it said at its registration. */
  maySync: boolean;
  /** Whether it has been, as it said last. */
  synced: boolean;
  createdAt: Date;
  lastUsedAt: Date | null;
}

/** A request to make or use a passkey. The first answer spends it. */
export interface PasskeyPrompt {
  accountId: string;
  clientId: string;
  id: string;
  /** The client's `id`, or the one that it will get. */
  clientUuid: string;
  /** For a client that it will make. */
  label: string | null;
  /** A digest of its ceremony, its purpose and its page. */
  binding: string;
  /** What the id held when it was made. */
  stamp: string;
  /** What the device must sign. */
  challenge: string;
  needsVerifiedUser: boolean;
  spent: boolean;
  /** The refusal that spent a registration's, for a retry. */
  lastAttempt: RememberedAttempts | null;
  expiresAt: Date;
}

export interface RememberedBrowser {
  accountId: string;
  /** The client's `id`. */
  clientUuid: string;
  id: string;
  tokenHash: string;
  /** The client's, when the code was accepted. */
  generation: number;
  /** What earned it. One that a recovery code earned ends with that set. */
  method: Method;
  userAgent: string | null;
  createdAt: Date;
  lastUsedAt: Date | null;
  expiresAt: Date;
}

/** An expired client is gone at once, though its row waits to be swept. A suspension must outlast that. */
export function isLive(client: Client, now: Date): boolean {
  return client.expiresAt === null || client.expiresAt > now || client.suspendedAt !== null;
}

export const isByRecoveryCode = (answer: Answer): boolean => answer.recoveryCodesLeft !== undefined;
