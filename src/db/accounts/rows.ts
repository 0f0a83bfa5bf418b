import type { Policy } from '../../rules/state.ts';

/** Together they allow all that a key can do. `CHALLENGES` is a part of the first two. */
export const FULL_SCOPES = ['VALIDATE', 'CLIENTS', 'LOG', 'SECRETS', 'ADMIN'] as const;
export const SCOPES = [...FULL_SCOPES, 'CHALLENGES'] as const;
export type Scope = (typeof SCOPES)[number];

/** Each may do all that those before it may. */
export const ROLES = ['VIEWER', 'SUPPORT', 'ADMIN', 'OWNER'] as const;
export type Role = (typeof ROLES)[number];

export interface AccountPolicy extends Policy {
  membersNeedSecondFactor: boolean;
}

export interface Account extends AccountPolicy {
  id: string;
  email: string;
  /** The tokens of keys carry this number, and end when it rises. */
  tokenEpoch: number;
  createdAt: Date;
}

export interface AccountRow extends Account {
  foldedEmail: string;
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
  supportUrl: string | null;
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

export interface Throttle {
  subject: string;
  failures: number;
  throttledUntil: Date | null;
  forgetAt: Date;
}

/** A cookie of the gate or the dashboard that was signed out, kept until it would have expired. */
export interface EndedSession {
  accountId: string;
  id: string;
  forgetAt: Date;
}
