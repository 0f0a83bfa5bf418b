import type { Generated, Kysely, Transaction } from 'kysely';
import type { Progress } from '../rules/otp/match.ts';
import type {
  Authenticator,
  Client,
  Outcome,
  Policy,
  RecoveryCode,
  RememberedBrowser,
} from '../rules/state.ts';
import type { EventType } from './log/event-types.ts';

export const SCOPES = ['VALIDATE', 'CLIENTS', 'LOG', 'SECRETS', 'ADMIN'] as const;
export type Scope = (typeof SCOPES)[number];

/** Each may do all that those before it may. */
export const ROLES = ['VIEWER', 'SUPPORT', 'ADMIN', 'OWNER'] as const;
export type Role = (typeof ROLES)[number];

export interface WrappedKey {
  purpose: string;
  masterKeyId: string;
  wrapped: Uint8Array;
}

export interface AccountPolicy extends Policy {
  membersNeedSecondFactor: boolean;
}

export interface Account extends AccountPolicy {
  id: string;
  email: string;
  /** The tokens of keys and of the first owner carry this number. A 0.1.0 server accepts no other. */
  tokenEpoch: number;
  /** This server accepts them from this number on. */
  oldestTokenEpoch: number;
  createdAt: Date;
}

export interface AccountWithPassword extends Account {
  foldedEmail: string;
  /** Only for 0.1.0 servers: see released-login.ts. */
  passwordHash: string;
}

export interface Member {
  accountId: string;
  id: string;
  email: string;
  role: Role;
  /** The login that the account began with, whatever its role is now. */
  isFirst: boolean;
  /** Rises with each new password, which ends the member's tokens. */
  passwordEpoch: number;
  /** Rises when a second factor is turned on, which ends all the member's logins but `sparedLogin`. */
  loginEpoch: number;
  sparedLogin: string | null;
  joinedAt: Date;
  hasSecondFactor: boolean;
}

export interface MemberRow extends Omit<Member, 'hasSecondFactor'> {
  foldedEmail: string;
  passwordHash: string;
}

export interface Invitation extends Pick<MemberRow, 'accountId' | 'email' | 'foldedEmail' | 'role'> {
  id: string;
  tokenHash: string;
  invitedBy: string;
  createdAt: Date;
  expiresAt: Date;
}

export interface Branding {
  name: string | null;
  /** As `#rrggbb`. */
  color: string | null;
  /** A base64 data URL. */
  logo: string | null;
}

export interface ApiKey {
  accountId: string;
  id: string;
  name: string;
  prefix: string;
  keyHash: string;
  scopes: Scope[];
  createdAt: Date;
  lastUsedAt: Date | null;
  expiresAt: Date | null;
  revokedAt: Date | null;
}

/** Who made a key. */
export interface KeyAuthor {
  accountId: string;
  apiKeyId: string;
  /** The member who made it, or who made the key that did. Null if that was never recorded. */
  memberId: string | null;
  makerKeyId: string | null;
  /** The first start made it. */
  isFirst: boolean;
}

/** A deleted authenticator whose steps are not yet among the `SpentSteps`. */
export type RemovedAuthenticator = Pick<
  Authenticator,
  'accountId' | 'clientId' | 'id' | 'algorithm' | 'period' | 'sealedSecret' | 'lastStep' | 'stepsAhead'
>;

/** What a secret that is gone had spent. `owner` and `secret` are keyed digests. */
export interface SpentSteps extends Pick<Progress, 'lastStep' | 'stepsAhead'> {
  accountId: string;
  owner: string;
  secret: string;
  /** 0 for HOTP. */
  period: number;
  forgetAt: Date | null;
}

/** A secret that waits for its first code, with the guesses that were made at it. */
export interface PendingSecret
  extends Pick<Client, 'accountId' | 'clientId' | 'label' | 'issuer'>,
    Pick<Client, 'failureCount' | 'throttledUntil' | 'lockedAt' | 'lastAttempt'> {
  /** A keyed digest. */
  session: string;
  /** What the id held when the secret was made. */
  stamp: string;
  sealedSecret: Uint8Array;
  authenticatorName: string | null;
  replaces: boolean;
  expiresAt: Date;
}

/** Lets the retry of a confirmation get the same recovery codes. */
export interface EnrollmentReceipt {
  accountId: string;
  digest: string;
  authenticatorId: string;
  sealedCodes: Uint8Array | null;
  expiresAt: Date;
}

export const CHALLENGE_METHODS = [
  'CODE',
  'RECOVERY_CODE',
  'REMEMBERED_BROWSER',
  'ENROLLMENT',
  'NONE',
] as const;
export type ChallengeMethod = (typeof CHALLENGE_METHODS)[number];

/** The first three come before a challenge is passed, and the others after. */
export type ChallengeStep =
  | ('verify' | 'enroll' | 'skip')
  | ('manage' | 'add' | 'replace' | 'recoveryCodes' | 'fewRecoveryCodes' | 'done');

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
  status: 'OPEN' | 'PASSED' | 'CANCELLED' | 'REDEEMED' | 'ENDED';
  step: ChallengeStep;
  notice: 'added' | 'replaced' | 'removed' | 'newRecoveryCodes' | 'browsersForgotten' | null;
  /** Null until it belongs to a browser. */
  browserDigest: string | null;
  method: ChallengeMethod | null;
  /** The id of the remembered browser that passed it, or the `markOf` of the recovery codes. */
  passedWith: string | null;
  proofDigest: string | null;
  /** The proof and the recovery codes, from the pass until the redemption. */
  sealedHandover: Uint8Array | null;
  /** Of the redemption's `requestId`. */
  retryDigest: string | null;
  expiresAt: Date;
}

export interface Throttle {
  subject: string;
  failures: number;
  throttledUntil: Date | null;
  forgetAt: Date;
}

/** The events past `afterSeq` were written after the restore that drew `mark`. */
export interface LogRestore {
  afterSeq: number;
  mark: string;
}

export interface EventCounter {
  accountId: string;
  lastSeq: Generated<number>;
  /** Events up to this number have been deleted by log retention. */
  prunedSeq: Generated<number>;
  /** Oldest first. */
  restores: LogRestore[] | null;
}

export interface AccessEvent {
  accountId: string;
  seq: number;
  occurredAt: Date;
  type: EventType;
  outcome: Outcome | null;
  clientId: string | null;
  clientUuid: string | null;
  authenticatorId: string | null;
  apiKeyId: string | null;
  memberEmail: string | null;
  ipAddress: string | null;
  userAgent: string | null;
  detail: string | null;
}

export interface EventTally {
  accountId: string;
  span: 'minute' | 'hour';
  startsAt: Date;
  type: EventType;
  /** Empty for events that have none: it is part of the key. */
  outcome: Outcome | '';
  count: number;
  firstSeq: number;
  lastSeq: number;
}

export type WebhookPauseReason = 'REQUESTED' | 'FAILING' | 'GONE' | 'OVERTAKEN' | 'RESTORED' | 'MAKER_ENDED';

/** An endpoint: a place in its account's log, and where the events after it go. */
export interface Webhook {
  accountId: string;
  id: string;
  sealedUrl: Uint8Array;
  /** Null for the default, which grows with each release. */
  types: EventType[] | null;
  sealedSecret: Uint8Array;
  sealedOldSecret: Uint8Array | null;
  oldSecretUntil: Date | null;
  createdAt: Date;
  /** A member's id. */
  createdBy: string | null;
  /** The key that chose the URL, if a key did. */
  makerKeyId: string | null;
  makerExpiresAt: Date | null;
  /** Raised by a change that makes the outcome of a request under way meaningless. */
  revision: number;
  /** Each event up to this number was delivered, or is not for this endpoint. */
  deliveredSeq: number;
  lastDeliveredAt: Date | null;
  pausedAt: Date | null;
  pauseReason: WebhookPauseReason | null;
  /** In a row, since `firstFailureAt`. */
  failures: number;
  firstFailureAt: Date | null;
  lastFailureAt: Date | null;
  lastFailure: string | null;
  /** Without failures, only its place in the line. */
  nextAttemptAt: Date;
  leaseId: string | null;
  leasedUntil: Date | null;
}

/** Which line of history the data is on. A part is null where it is not known. */
export interface Lineage {
  systemId: string | null;
  timeline: string | null;
  databaseId: string | null;
  tableId: string | null;
  /** Of the PostgreSQL on which the other parts were read. */
  postmasterStart: string | null;
}

export interface History extends Lineage {
  changedAt: Date | null;
  /** Of the keys in the keyring. */
  keysId: string | null;
}

export interface ClockRecord {
  seenAt: Date | null;
  /** How far the clock has leaped ahead, as long as that is doubted. */
  jumpSeconds: number;
  doubtedUntil: Date | null;
}

export interface Tables {
  tickgateHistory: History;
  tickgateClock: ClockRecord;
  keyring: WrappedKey;
  accounts: AccountWithPassword;
  members: MemberRow;
  invitations: Invitation;
  brandings: Branding & { accountId: string };
  apiKeys: ApiKey;
  keyAuthors: KeyAuthor;
  clients: Client & { searchText: string };
  authenticators: Authenticator;
  recoveryCodes: RecoveryCode;
  rememberedBrowsers: RememberedBrowser;
  removedAuthenticators: RemovedAuthenticator;
  spentSteps: SpentSteps;
  pendingSecrets: PendingSecret;
  enrollmentReceipts: EnrollmentReceipt;
  challenges: Challenge;
  importedSecrets: ImportedSecret;
  formerClientIds: FormerClientId;
  erasures: Erasure;
  dryRunRows: DryRunRow;
  throttles: Throttle;
  endedSessions: EndedSession;
  eventCounters: EventCounter;
  accessEvents: AccessEvent;
  eventTallies: EventTally;
  webhooks: Webhook;
}

export type Db = Kysely<Tables>;

/** Functions that lock rows take this, so that they cannot be called outside a transaction. */
export type Tx = Transaction<Tables>;

/** A cookie of the gate or the dashboard that was signed out, kept until it would have expired. */
export interface EndedSession {
  accountId: string;
  id: string;
  forgetAt: Date;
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
