import { EVENT_MEANINGS } from '../db/log/event-types.ts';
import type { AccessEvent } from '../db/log/rows.ts';
import type { PlacedEvent } from '../services/core/live-log.ts';
import { clientsOfEvents, keysOfEvents, readAccessLog } from '../services/log/access-log.ts';
import { eventCursor, eventId } from '../services/log/places.ts';
import { ApiKeyType } from './api-key.ts';
import { builder, callerOf, described, needs, UNCACHED } from './builder.ts';
import { ClientType } from './client.ts';
import { NodeInterface } from './node.ts';
import { MethodEnum, OutcomeEnum } from './validation.ts';

export const EventTypeEnum = builder.enumType('AccessEventType', {
  description: 'What happened. Later releases may add values.',
  values: described(EVENT_MEANINGS),
});

export const AccessEventType = builder.objectRef<PlacedEvent>('AccessEvent').implement({
  interfaces: [NodeInterface],
  description: 'An entry of the access log.',
  fields: (t) => ({
    id: t.id({ description: "The event's id.", resolve: eventId }),
    cursor: t.string({
      description: 'Its place in the log, for `after` and `before`.',
      resolve: eventCursor,
    }),
    type: t.expose('type', { type: EventTypeEnum, description: 'What happened.' }),
    outcome: t.expose('outcome', {
      type: OutcomeEnum,
      nullable: true,
      description: 'The answer, for a code.',
    }),
    clientId: t.exposeString('clientId', {
      nullable: true,
      description: 'The client that it was about, by the id that it had then.',
    }),
    client: t.loadable({
      type: ClientType,
      nullable: true,
      description: 'That client as it is now. Null once it is removed, and without the CLIENTS scope.',
      loaderOptions: UNCACHED,
      load: (events: AccessEvent[], context) => clientsOfEvents(context.core, callerOf(context), events),
      resolve: (event) => event,
    }),
    authenticatorId: t.exposeID('authenticatorId', {
      nullable: true,
      description: 'The authenticator or passkey that it was about, or that answered.',
    }),
    apiKeyId: t.exposeID('apiKeyId', { nullable: true, description: 'The API key that acted, if one did.' }),
    apiKey: t.loadable({
      type: ApiKeyType,
      nullable: true,
      description: 'That key as it is now. Null without the ADMIN scope.',
      loaderOptions: UNCACHED,
      load: (events: AccessEvent[], context) => keysOfEvents(context.core, callerOf(context), events),
      resolve: (event) => event,
    }),
    memberEmail: t.exposeString('memberEmail', {
      nullable: true,
      description: 'The member who acted or whose login was tried, if any. It stays when they are removed.',
    }),
    ipAddress: t.exposeString('ipAddress', {
      nullable: true,
      description: "The end user's address where the caller gave it, and else the caller's.",
    }),
    userAgent: t.exposeString('userAgent', {
      nullable: true,
      description: 'The browser or program, likewise.',
    }),
    detail: t.exposeString('detail', {
      nullable: true,
      description: 'More, for people to read. Do not parse it.',
    }),
    reason: t.exposeString('reason', { nullable: true, description: 'Why it was done, if the caller said.' }),
    method: t.expose('method', {
      type: MethodEnum,
      nullable: true,
      description: 'The kind of proof that was given, if any.',
    }),
    partOf: t.expose('partOf', {
      type: EventTypeEnum,
      nullable: true,
      description:
        "Set on a side effect, such as the old phone's removal, to the type of the event that stands for the whole action.",
    }),
    occurredAt: t.expose('occurredAt', {
      type: 'DateTime',
      description: "When, by the answering server's clock.",
    }),
  }),
});

const AccessEventFilter = builder.inputType('AccessEventFilter', {
  description: 'Narrows the log. An event must meet every condition given.',
  fields: (t) => ({
    types: t.field({ type: [EventTypeEnum], description: 'Any of these types. An empty list means all.' }),
    outcomes: t.field({
      type: [OutcomeEnum],
      description: 'Any of these outcomes. An empty list means all events.',
    }),
    ipAddress: t.string({ description: 'From this IPv4 or IPv6 address.' }),
    memberEmail: t.string({ description: 'By the member with this address, also one who has been removed.' }),
    apiKeyId: t.id({ description: 'By this API key.' }),
    clientId: t.string({ description: 'About this client, also under its earlier ids.' }),
    since: t.field({ type: 'DateTime', description: 'At or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Before this time.' }),
  }),
});

export const FILTER_ARGUMENT = { type: AccessEventFilter, description: 'Only events that match.' };

builder.queryField('accessLog', (t) =>
  t.connection(
    {
      ...needs('accessLog', "The account's events, newest first."),
      type: AccessEventType,
      args: { filter: t.arg(FILTER_ARGUMENT) },
      resolve: (_root, args, context) => readAccessLog(context.core, callerOf(context), args),
    },
    { name: 'AccessEventConnection', description: 'A page of the access log.' },
    { name: 'AccessEventEdge', description: 'An event and its place in the log.' },
  ),
);
