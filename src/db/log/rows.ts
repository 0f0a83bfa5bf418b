import type { Generated } from 'kysely';
import type { Method, Outcome } from '../../rules/state.ts';
import type { EventType } from './event-types.ts';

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
  reason: string | null;
  method: Method | null;
  /** The type of the event that stands for the action, where this one is a side effect. */
  partOf: EventType | null;
}

export interface EventTally {
  accountId: string;
  span: 'minute' | 'hour';
  startsAt: Date;
  type: EventType;
  /** Empty for events that have none: it is part of the key. */
  outcome: Outcome | '';
  count: number;
  /** Among codes, those of members. */
  countWithoutClient: number;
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
  lastTestAt: Date | null;
  /** Null if the test event was delivered. */
  lastTestFailure: string | null;
  /** Without failures, only its place in the line. */
  nextAttemptAt: Date;
  leaseId: string | null;
  leasedUntil: Date | null;
}
