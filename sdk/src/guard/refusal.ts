import { MESSAGES, type RefusalBody, type RefusalReason } from './protocol.ts';

/** The response to send in place of the handler's. */
export interface Refusal {
  allowed: false;
  status: 401 | 429 | 503;
  headers: Record<string, string>;
  body: RefusalBody;
}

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
