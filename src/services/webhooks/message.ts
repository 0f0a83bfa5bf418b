// What a receiver gets, as the Standard Webhooks specification has it.
import { createHmac } from 'node:crypto';
import type { AccessEventRecord } from 'tickgate/sdk';
import { EVENT_TYPES, type EventType } from '../../db/log/event-types.ts';
import type { Webhook } from '../../db/log/rows.ts';
import { VERSION } from '../../version.ts';
import type { Core } from '../core/core.ts';
import type { PlacedEvent } from '../core/live-log.ts';
import { eventCursor, eventId } from '../log/places.ts';
import { signingKeysOf } from '../secrets/webhook-secrets.ts';

/** The outcomes of single attempts, which are most of a log, and tests, which go to their own endpoint. */
const ONLY_ON_REQUEST: EventType[] = [
  'CODE_ACCEPTED',
  'CODE_REJECTED',
  'ANSWER_REPEATED',
  'BROWSER_ACCEPTED',
  'BROWSER_REJECTED',
  'WEBHOOK_TESTED',
];

const DEFAULT_TYPES = EVENT_TYPES.filter((type) => !ONLY_ON_REQUEST.includes(type));

export function typesOf(webhook: Webhook): EventType[] {
  return webhook.types ?? DEFAULT_TYPES;
}

export interface Message {
  headers: Record<string, string>;
  body: string;
}

function recordOf(event: PlacedEvent): Required<AccessEventRecord> {
  return {
    id: eventId(event),
    cursor: eventCursor(event),
    type: event.type,
    outcome: event.outcome,
    clientId: event.clientId,
    authenticatorId: event.authenticatorId,
    apiKeyId: event.apiKeyId,
    memberEmail: event.memberEmail,
    detail: event.detail,
    reason: event.reason,
    method: event.method,
    partOf: event.partOf,
    ipAddress: event.ipAddress,
    userAgent: event.userAgent,
    occurredAt: event.occurredAt.toISOString(),
  };
}

/** Its id is the event's, so it is the same for every retry, and is not given out again after a restore. */
export function messageOf(core: Core, webhook: Webhook, event: PlacedEvent): Message {
  const now = core.now();
  const data = recordOf(event);
  const type = event.type.toLowerCase().replace('_', '.');
  const body = JSON.stringify({ type, timestamp: data.occurredAt, data });
  const sentAt = Math.floor(now.getTime() / 1000);
  const signatures = signingKeysOf(core.keyring, webhook, now).map(
    (key) => `v1,${createHmac('sha256', key).update(`${data.id}.${sentAt}.${body}`).digest('base64')}`,
  );
  const headers = {
    'content-type': 'application/json',
    'user-agent': `Tickgate/${VERSION}`,
    'webhook-id': data.id,
    'webhook-timestamp': `${sentAt}`,
    'webhook-signature': signatures.join(' '),
  };
  return { headers, body };
}
