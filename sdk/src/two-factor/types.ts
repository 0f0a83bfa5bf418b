import type { TickgateError } from '../error.ts';
import type {
  ChallengeMethod,
  ChallengeOutcome,
  CreateChallengeInput,
  Method,
  WhenNotEnrolled,
} from '../generated/types.ts';
import type { Tickgate } from '../index.ts';
import type { EndUser } from '../options.ts';

export type Journey = 'login' | 'approve' | 'manage';

export interface TwoFactorOptions {
  /** From `createTickgate`, with a key that has the scope `CHALLENGES`. */
  tickgate: Pick<
    Tickgate,
    'createChallenge' | 'redeemChallenge' | 'endChallenges' | 'forgetBrowsers' | 'client'
  >;
  /** Seals the cookies. At least 32 random characters, and the same on all your servers. */
  secret: string | Uint8Array | undefined;
  /** The whole address at which you call `finish` for a login. */
  returnUrl: string | URL | undefined;
  /**
   * What a login does with a user who has never had a second factor.
   * @defaultValue `'REFUSE'`
   */
  whenNotEnrolled?: WhenNotEnrolled | undefined;
  /** Leaves out of every journey the methods that are not named here. */
  methods?: readonly Method[] | undefined;
  /** A user who has a passkey passes no journey with a code. */
  insistOnPasskey?: boolean | undefined;
}

interface DepartureOptions<State> extends EndUser {
  /** An id that never changes, such as the user's primary key as a string. */
  clientId: string;
  /** The name that the user sees on the pages and in their app. */
  label?: string | null | undefined;
  /** Such as `de`. By default the pages go by the browser's language. */
  locale?: string | null | undefined;
  /** Comes back from `finish`, sealed meanwhile. Up to 1,500 bytes of JSON. */
  state?: State | undefined;
  /** Where this journey ends, as a path or on the origin of the login's `returnUrl`. */
  returnUrl?: string | URL | undefined;
  /** In place of the journey's own. */
  methods?: readonly Method[] | undefined;
}

export interface StartOptions<State = unknown> extends DepartureOptions<State> {
  /** The `enrolled` that `finish` last gave for this user, as you stored it. False for a new user. */
  wasEnrolled: boolean;
}

/** What is approved, and by whom. Make it anew for `finish`, from the session and from what is stored by then. */
export interface Approval {
  clientId: string;
  /** One to eight lines, which the page shows. */
  details: NonNullable<CreateChallengeInput['details']>;
  /**
   * Your own word for the kind of action, for the log.
   * @defaultValue `'approve'`
   */
  purpose?: string | undefined;
}

export interface ApproveOptions<State = unknown> extends DepartureOptions<State>, Approval {
  /** It changes nothing: an approval always needs a user who is enrolled. */
  wasEnrolled?: boolean | undefined;
}

export type FinishOptions = EndUser &
  (
    | {
        journey?: 'login' | 'manage' | undefined;
        /** Refuses any other user. */
        clientId?: string | undefined;
      }
    | ({ journey: 'approve' } & Approval)
  );

export type RefusalOutcome =
  | Exclude<ChallengeOutcome, 'PASSED'>
  /** The browser has no cookie of this attempt, or one that was not sealed here. */
  | 'NO_ATTEMPT'
  | 'WRONG_JOURNEY'
  /** The call to Tickgate failed. See `error`. */
  | 'UNAVAILABLE';

export interface Passed<State = unknown> {
  valid: true;
  outcome: 'PASSED';
  clientId: string;
  /** Store it, and pass it as `wasEnrolled` from now on. */
  enrolled: boolean;
  method: ChallengeMethod;
  /** For a passkey, whether it asked for a fingerprint, a face or a PIN. */
  userVerified: boolean | null;
  /** A factor was added, removed or replaced on the pages. End the user's other sessions. */
  factorsChanged: boolean;
  /** The `clientId` if `factorsChanged`. */
  factorsChangedFor: string | null;
  factorsChangedAt: string | null;
  state: State | undefined;
  message: string;
  error: null;
}

/** It has no `clientId`, so a forgotten check of `valid` lets nobody in. */
export interface Refused<State = unknown>
  extends Record<'clientId' | 'enrolled' | 'method' | 'userVerified' | 'factorsChangedAt', null> {
  valid: false;
  outcome: RefusalOutcome;
  /** True if the user changed a factor, and then came back too late. */
  factorsChanged: true | null;
  /** That user's `clientId`. Store that they are enrolled, and end their sessions. */
  factorsChangedFor: string | null;
  /** Given if the browser had its cookie. */
  state: State | undefined;
  /** What to tell the user, in English. */
  message: string;
  /** For your log, if the outcome is `UNAVAILABLE`. */
  error: TickgateError | null;
}

export type Result<State = unknown> = Passed<State> | Refused<State>;

export interface SignedOut {
  /** For your log, if Tickgate could not be told. The browser's attempts can no longer be finished all the same. */
  error: TickgateError | null;
}

export interface WithHeaders {
  /** Put them on your response. They delete the cookies that are done with. */
  headers: Headers;
}

/** What a journey needs to know of a request. */
export interface Browser {
  query: URLSearchParams;
  cookies: string;
  user: EndUser;
}
