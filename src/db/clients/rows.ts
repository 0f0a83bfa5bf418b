export const CHALLENGE_METHODS = [
  'CODE',
  'RECOVERY_CODE',
  'RECOVERY_PASS',
  'PASSKEY',
  'REMEMBERED_BROWSER',
  'ENROLLMENT',
  'NONE',
] as const;
export type ChallengeMethod = (typeof CHALLENGE_METHODS)[number];

/** The first four come before a challenge is passed, and the others after. */
export type ChallengeStep =
  | ('verify' | 'enroll' | 'rescue' | 'skip')
  | ('manage' | 'add' | 'replace' | 'recoveryCodes' | 'fewRecoveryCodes' | 'unsavedCodes' | 'done');

/** The latest change that a challenge made. */
export type ChallengeNotice =
  | ('added' | 'notAdded' | 'replaced' | 'renamed' | 'removed')
  | ('passkeyAdded' | 'passkeyRenamed' | 'passkeyRemoved' | 'replacedByPasskey')
  | ('newRecoveryCodes' | 'lastRecoveryCode' | 'browsersForgotten');

/** A hosted page for one user's browser. */
export interface Challenge {
  accountId: string;
  idDigest: string;
  linkDigest: string;
  clientId: string;
  /** The client that it found or made. It stays when that client goes, for erasure. */
  clientUuid: string | null;
  /** What the id held when the challenge was made, or after its own latest change. */
  stamp: string;
  sealedRequest: Uint8Array;
  /** Lets a page read the maker's key along with the challenge. The sealed request says who the maker is. */
  makerKeyHash: string | null;
  status: 'OPEN' | 'PASSED' | 'CANCELLED' | 'REDEEMED' | 'ENDED';
  step: ChallengeStep;
  notice: ChallengeNotice | null;
  /** Null until it belongs to a browser. */
  browserDigest: string | null;
  method: ChallengeMethod | null;
  /** The id of the remembered browser that passed it, the `markOf` of the recovery codes, or the pass's digest. */
  passedWith: string | null;
  /** Of the passkey that passed it, or was set up to. */
  userVerified: boolean | null;
  /** When it last added or removed a factor itself. */
  factorsChangedAt: Date | null;
  proofDigest: string | null;
  /** The proof and the recovery codes, from the pass until the redemption. */
  sealedHandover: Uint8Array | null;
  /** Of the redemption's `requestId`. */
  retryDigest: string | null;
  createdAt: Date;
  expiresAt: Date;
}

/** A keyed digest of a client's id and a secret that an import stored. It outlives both. */
export interface ImportedSecret {
  accountId: string;
  digest: string;
}

/** A clientId that a client had before a rename. It outlives the client. */
export interface FormerClientId {
  accountId: string;
  clientUuid: string;
  formerId: string;
  /** The id that the client has now, or was removed with. */
  latestId: string;
  leftAt: Date;
}

/** What an erasure has left to do under one of the user's ids. It is the last row that holds that id. */
export interface Erasure {
  accountId: string;
  /** The id that was asked for. */
  erasedId: string;
  /** That id, or an earlier one. */
  clientId: string;
  /** It covers the events past `afterSeq`, up to `throughSeq`. */
  afterSeq: number;
  throughSeq: number;
  ownUuids: string[];
  /** The clients that had left `erasedId` for another id. */
  departedUuids: string[];
  stage: 'events' | 'exports' | 'stragglers';
  /** The stage goes down the log, and has come this far. */
  belowSeq: number;
  /** Whether the next client to have the id, from there on, was registered for somebody else. */
  isBeforeStranger: boolean;
  /** While a call is at work on it. Housekeeping stays away, or the call would report too few events. */
  attendedUntil: Date | null;
}

/** What an import needs to know of an authenticator. */
export interface Holding {
  digest: string;
  parameters: string;
  counter: number;
}

/** An authenticator that an earlier call of the same dry run would have stored. */
export interface DryRunRow extends Holding {
  accountId: string;
  runId: string;
  clientId: string;
  forgetAt: Date;
}
