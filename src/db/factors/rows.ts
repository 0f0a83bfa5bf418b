import type { Progress } from '../../rules/otp/match.ts';
import type { Authenticator, Client } from '../../rules/state.ts';

/** What `SpentSteps` are made from. Only an upgrade or a restore leaves any in the table. */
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
  /** Or the passkey's. */
  authenticatorId: string;
  sealedCodes: Uint8Array | null;
  expiresAt: Date;
}
