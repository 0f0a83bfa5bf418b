/** One request. A retry is another attempt, with the same `requestId`. */
export interface Attempt {
  /** Sent as the user agent, which ties the attempt to its event. */
  id: string;
  clientId: string;
  requestId: string | null;
  kind: 'otp' | 'recovery' | 'pass' | 'wrong';
  /** The code's step, or its place among the recovery codes. */
  step: number;
  /** The id of the rotation that made the code's secret, or of the change that made the pass. A first secret has none. */
  secretId?: string;
  /** Whether the code is a TOTP code. */
  isTimeBased?: boolean;
  /** By the true clock. */
  sentAt: number;
  /** How far ahead the clock of its server is. */
  skewMs: number;
  /** Null if no outcome came back: the attempt may or may not have happened. */
  outcome: string | null;
}

/** In place of an outcome, for an attempt whose key was refused. */
export const KEY_REFUSED = 'KEY_REFUSED';

/** One request to redeem a proof. Its id, too, is sent as the user agent. */
export interface Redemption {
  id: string;
  challengeId: string;
  requestId: string | null;
  /** Null if none came back. */
  outcome: string | null;
}

/** One request of an operator. Its id, too, is sent as the user agent. */
export interface Change {
  id: string;
  /** The event that it causes. */
  type: string;
  /** Whether the server said that it was done. If not, it may have been all the same. */
  done: boolean;
  /** The secret that a registration brings back. */
  secretId?: string;
  /** The key that a revocation ends. */
  apiKeyId?: string;
}

export interface LoggedEvent {
  seq: number;
  type: string;
  outcome: string | null;
  clientId: string | null;
  apiKeyId: string | null;
  userAgent: string | null;
  occurredAt: number;
}

export interface History {
  policy: { throttleAfter: number; lockAfter: number };
  /** Between the fastest clock and the slowest. */
  clockSpreadMs: number;
  attempts: Attempt[];
  redemptions: Redemption[];
  changes: Change[];
  log: LoggedEvent[];
  /** After a failover, the events that only the old primary had. */
  lost?: LoggedEvent[];
  /** What the subscriber got. */
  received: LoggedEvent[];
  /** As stored at the end, by clientId. */
  failureCounts: Record<string, number>;
  dump: string;
  secrets: { name: string; bytes: Buffer; text: string }[];
}
