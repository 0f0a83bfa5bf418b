import { z } from 'zod';
import { EVENT_TYPES } from '../../../db/log/event-types.ts';
import { METHODS, OUTCOMES } from '../../../rules/state.ts';
import type { PlacedEvent } from '../../../services/core/live-log.ts';
import { readLogByOffset } from '../../../services/log/log-offsets.ts';
import { eventId } from '../../../services/log/places.ts';
import { fields, oneOf, PAGING, queryParameter, timestamp, userFilter } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';

export const EventAnswer = z.object({
  id: z.string(),
  event: z.enum(EVENT_TYPES),
  outcome: z.enum(OUTCOMES).nullable(),
  clientId: z.string().nullable(),
  authenticatorId: z.string().nullable(),
  apiKeyId: z.string().nullable(),
  memberEmail: z.string().nullable().describe('The member who acted, or whose login was tried.'),
  ipAddress: z.string().nullable(),
  userAgent: z.string().nullable(),
  detail: z.string().nullable().describe('More, for people to read. Do not parse it.'),
  reason: z.string().nullable().describe('Why it was done, if the caller said.'),
  method: z.enum(METHODS).nullable().describe('The kind of proof that was given, if any.'),
  partOf: z
    .enum(EVENT_TYPES)
    .nullable()
    .describe('On a side effect, the event that stands for the whole action.'),
  occurredAt: timestamp,
});

export function presentEvent(event: PlacedEvent): z.infer<typeof EventAnswer> {
  return { ...event, id: eventId(event), event: event.type };
}

export const logRoute: Route = guardedRoute({
  operationId: 'listLogs',
  method: 'GET',
  path: '/api/logs',
  operation: 'accessLog',
  summary: 'Read the access log, newest first',
  input: fields({
    ...PAGING,
    event: queryParameter(oneOf(EVENT_TYPES)).describe('Only events of this type. Empty means all.'),
    outcome: queryParameter(oneOf(OUTCOMES)).describe('Only events with this outcome. Empty means all.'),
    ipAddress: userFilter.describe('Only events from this address.'),
    memberEmail: userFilter.describe('Only events by this member.'),
    apiKeyId: userFilter.describe('Only events by this API key.'),
    clientId: userFilter.describe('Only events about this client, also under its earlier ids.'),
  }),
  answer: z.object({
    logs: z.array(EventAnswer),
    total: z.int().describe('How many events match, in all pages.'),
  }),
  async handle({ core, input: { event: type, ...request } }, caller) {
    const { events, total } = await readLogByOffset(core, caller, { ...request, type });
    return { logs: events.map(presentEvent), total };
  },
});
