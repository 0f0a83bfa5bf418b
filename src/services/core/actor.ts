import type { Account, Member, Scope } from '../../db/accounts/rows.ts';

/** Where a request came from, for the log. */
export interface Origin {
  ipAddress: string | null;
  userAgent: string | null;
  /** The request's own address, once `ipAddress` may be one that the caller gave. See `ownAddressOf`. */
  ownAddress?: string | null;
}

/** The origin of what the operator does from the shell, or the server by itself. */
export const LOCAL: Origin = { ipAddress: null, userAgent: null };

/** Who an event is logged for, and what must stay true for anything to be written for them. */
export interface Actor extends Origin {
  account: Account;
  apiKeyId: string | null;
  /** Whose login it is, as they were when it was checked. Null for a key, and for the server itself. */
  member: Member | null;
  /** When that key expires. */
  keyExpiresAt: Date | null;
  /** Null when the server itself acts for the account. */
  credential: Credential | null;
  /** The member whose password this request has proved, if it has. */
  passwordOf?: Member;
  /** Why they act, if they have said. */
  reason?: string | null;
}

/** What a caller presented, reduced to what must stay true for it to remain good. */
export type Credential =
  | { kind: 'key'; keyHash: string }
  | {
      kind: 'token';
      accountId: string;
      keyHash: string | null;
      /** Without this or a key, the token is the first owner's. */
      memberId: string | null;
      sessionId: string | null;
      /** With a `memberId`, that member's `passwordEpoch`. */
      tokenEpoch: number;
      /** A digest of the token, and its member's `loginEpoch`. Without them, that epoch was 0. */
      login?: { id: string; epoch: number };
      expiresAt: Date;
    };

export interface Caller extends Actor {
  scopes: readonly Scope[];
}

/** Without either, the server acts by itself, and nothing can be revoked. */
export function restsOnCredential({ credential, passwordOf }: Actor): boolean {
  return credential !== null || passwordOf !== undefined;
}

/** Tells a member's token from their others. Null for any other credential. */
export function loginIdOf({ member, credential }: Actor): string | null {
  return (member && credential?.kind === 'token' && credential.login?.id) || null;
}
