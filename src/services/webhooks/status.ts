// An endpoint as its account sees it.
import { listEvents } from '../../db/log/access-events.ts';
import type { LogBounds } from '../../db/log/event-counters.ts';
import type { Webhook } from '../../db/log/rows.ts';
import type { Core } from '../core/core.ts';
import { cursorAt } from '../log/places.ts';
import { hasOldSecret, shownUrlOf } from '../secrets/webhook-secrets.ts';
import { typesOf } from './message.ts';

/** Keeps the statement short when a paused endpoint's types are rare. */
const MAX_SCAN = 10_000;

const MAX_GRAPHQL_INT = 2 ** 31 - 1;

type Shown = 'id' | 'types' | 'createdAt' | 'createdBy' | 'pauseReason' | 'lastDeliveredAt' | 'failures';

export interface WebhookStatus extends Pick<Webhook, Shown> {
  url: string;
  enabled: boolean;
  cursor: string;
  lagSeconds: number;
  lostEvents: number;
  lastFailure: { occurredAt: Date; message: string } | null;
  lastTest: { occurredAt: Date; failure: string | null } | null;
  nextAttemptAt: Date | null;
  oldSecretExpiresAt: Date | null;
}

export function countLostEvents({ deliveredSeq }: Webhook, { prunedSeq }: LogBounds): number {
  return Math.max(0, prunedSeq - deliveredSeq);
}

/** The age of the first event that waits, or of the place where the search for one gave up. */
async function measureLag(core: Core, webhook: Webhook, bounds: LogBounds): Promise<number> {
  const above = Math.max(webhook.deliveredSeq, bounds.prunedSeq);
  if (above >= bounds.lastSeq) return 0;
  const first = { order: 'asc', limit: 1 } as const;
  const scan = { ...first, above, below: above + MAX_SCAN + 1 };
  const [waiting] = await listEvents(core.db, bounds.accountId, { types: typesOf(webhook) }, scan);
  const beyond = { ...first, above: above + MAX_SCAN };
  const oldest = waiting ?? (await listEvents(core.db, bounds.accountId, {}, beyond))[0];
  return oldest ? Math.max(1, Math.ceil((core.now().getTime() - oldest.occurredAt.getTime()) / 1000)) : 0;
}

export async function statusOf(core: Core, webhook: Webhook, bounds: LogBounds): Promise<WebhookStatus> {
  const { id, types, createdAt, createdBy, pauseReason, lastDeliveredAt, failures } = webhook;
  const { lastFailure, lastFailureAt, lastTestAt, lastTestFailure } = webhook;
  const enabled = webhook.pausedAt === null;
  return {
    ...{ id, types, createdAt, createdBy, enabled, pauseReason, lastDeliveredAt, failures },
    url: shownUrlOf(core.keyring, webhook),
    cursor: cursorAt(bounds, webhook.deliveredSeq),
    lagSeconds: await measureLag(core, webhook, bounds),
    lostEvents: Math.min(countLostEvents(webhook, bounds), MAX_GRAPHQL_INT),
    lastFailure: lastFailure && lastFailureAt ? { occurredAt: lastFailureAt, message: lastFailure } : null,
    lastTest: lastTestAt && { occurredAt: lastTestAt, failure: lastTestFailure },
    nextAttemptAt: enabled && failures > 0 ? webhook.nextAttemptAt : null,
    oldSecretExpiresAt: hasOldSecret(webhook, core.now()) ? webhook.oldSecretUntil : null,
  };
}
