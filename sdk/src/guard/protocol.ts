// What the guard and the front end's fetch wrapper agree on.

export const CODE_HEADER = 'x-totp';
/** The time that the code was made for, in milliseconds since 1970. */
export const TIME_HEADER = 'x-totp-time';

/** Why a request was refused. `THROTTLED` is a 429, `UNAVAILABLE` a 503 and every other a 401. */
export type RefusalReason =
  | 'TOKEN_MISSING'
  | 'TOKEN_INVALID'
  | 'TOKEN_EXPIRED'
  | 'CODE_MISSING'
  | 'CODE_MALFORMED'
  | 'CODE_INVALID'
  | 'CODE_REPLAYED'
  | 'CODE_REUSABLE'
  | 'CLOCK_SKEW'
  | 'UNKNOWN_CLIENT'
  | 'LOCKED'
  | 'THROTTLED'
  | 'UNAVAILABLE';

/** The JSON body of a refusal. */
export interface RefusalBody {
  reason: RefusalReason;
  message: string;
  /** How long until trying again makes sense. */
  retryAfterSeconds?: number;
  /** With `CLOCK_SKEW`: the guard's time, in milliseconds since 1970. */
  serverTime?: number;
}
