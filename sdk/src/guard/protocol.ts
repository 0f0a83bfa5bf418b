// What the guard and the front end's fetch wrapper agree on.

export const CODE_HEADER = 'x-totp';
/** The time that the code was made for, in milliseconds since 1970. */
export const TIME_HEADER = 'x-totp-time';

export const MESSAGES = {
  TOKEN_MISSING: 'The request has no token.',
  TOKEN_INVALID: 'The token is not valid.',
  TOKEN_EXPIRED: 'The token has expired.',
  CODE_MISSING: 'The request has no one-time code.',
  CODE_MALFORMED: 'The code must be digits, of the right length.',
  CODE_INVALID: 'The code is wrong.',
  CODE_REPLAYED: 'The code was already used. Wait for the next one.',
  CODE_REUSABLE: 'This route needs a single-use code.',
  CLOCK_SKEW: "The code was made for a time too far from the server's.",
  UNKNOWN_CLIENT: 'The token belongs to no client, or to one that has expired.',
  LOCKED: 'The client is suspended, or locked after too many wrong codes.',
  THROTTLED: 'Too many wrong codes. Wait before trying again.',
  UNAVAILABLE: 'The request cannot be checked at the moment.',
};

/** Why a request was refused. `THROTTLED` is a 429, `UNAVAILABLE` a 503 and every other a 401. */
export type RefusalReason = keyof typeof MESSAGES;

/** The JSON body of a refusal. */
export interface RefusalBody {
  reason: RefusalReason;
  message: string;
  /** How long until trying again makes sense. */
  retryAfterSeconds?: number;
  /** With `CLOCK_SKEW`: the guard's time, in milliseconds since 1970. */
  serverTime?: number;
}
