import type { Webhook, WebhookPauseReason } from '../../db/log/rows.ts';
import { LONGEST_RETRY_SECONDS, type WebhookChanges } from '../../db/log/webhooks.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import type { Reply } from './connection.ts';

const FIRST_WAIT_SECONDS = 5;
const PATIENCE_SECONDS = 3 * 86_400;
const GONE = 410;

/** The last failure itself stays on show. */
export const NOT_FAILING = { failures: 0, firstFailureAt: null } satisfies WebhookChanges;

export function afterFailure(before: Webhook, reply: Reply, now: Date): WebhookChanges {
  const wait = Math.max(FIRST_WAIT_SECONDS * 2 ** before.failures, reply.retryAfterSeconds ?? 0);
  return {
    failures: before.failures + 1,
    firstFailureAt: before.firstFailureAt ?? now,
    lastFailureAt: now,
    lastFailure: reply.failure,
    nextAttemptAt: secondsAfter(now, Math.min(wait, LONGEST_RETRY_SECONDS)),
  };
}

export function reasonToGiveUp(before: Webhook, reply: Reply, now: Date): WebhookPauseReason | null {
  const { firstFailureAt } = before;
  if (reply.status === GONE) return 'GONE';
  return firstFailureAt && secondsAfter(firstFailureAt, PATIENCE_SECONDS) <= now ? 'FAILING' : null;
}

export function hasOutlivedMaker({ makerExpiresAt }: Webhook, now: Date): boolean {
  return makerExpiresAt !== null && makerExpiresAt <= now;
}
