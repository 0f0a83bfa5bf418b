import type { RefusalBody, RefusalReason } from './protocol.ts';

/** The response to send in place of the handler's. */
export interface Refusal {
  allowed: false;
  status: 401 | 429 | 503;
  headers: Record<string, string>;
  body: RefusalBody;
}

const MESSAGES: Record<RefusalReason, string> = {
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
  LOCKED: 'The client is locked after too many wrong codes.',
  THROTTLED: 'Too many wrong codes. Wait before trying again.',
  UNAVAILABLE: 'The request cannot be checked at the moment.',
};

const STATUSES: Partial<Record<RefusalReason, Refusal['status']>> = { THROTTLED: 429, UNAVAILABLE: 503 };

/** Thrown by a check that the request fails. Any other error is the operator's concern, and a 503. */
export class Refused extends Error {
  readonly body: RefusalBody;

  constructor(reason: RefusalReason, details: Partial<Omit<RefusalBody, 'reason'>> = {}) {
    super(reason);
    this.body = { reason, message: MESSAGES[reason], ...details };
  }
}

export function toRefusal({ body }: Refused): Refusal {
  const status = STATUSES[body.reason] ?? 401;
  const headers: Record<string, string> = {
    'content-type': 'application/json; charset=utf-8',
    'cache-control': 'no-store',
  };
  if (status === 401) headers['www-authenticate'] = 'Bearer';
  if (status === 429) headers['retry-after'] = String(body.retryAfterSeconds ?? 1);
  return { allowed: false, status, headers, body };
}
