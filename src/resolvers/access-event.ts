import type { EventType } from '../db/log/event-types.ts';
import type { AccessEvent } from '../db/log/rows.ts';
import type { PlacedEvent } from '../services/core/live-log.ts';
import { clientsOfEvents, keysOfEvents, readAccessLog } from '../services/log/access-log.ts';
import { eventCursor, eventId } from '../services/log/places.ts';
import { ApiKeyType } from './api-key.ts';
import { builder, callerOf, described, needs, UNCACHED } from './builder.ts';
import { ClientType } from './client.ts';
import { NodeInterface } from './node.ts';
import { OutcomeEnum } from './validation.ts';

export const EventTypeEnum = builder.enumType('AccessEventType', {
  description: 'What happened. Later releases may add values.',
  values: described<EventType>({
    ACCOUNT_CREATED: 'The account was created.',
    HISTORY_CHANGED:
      'The database was restored or failed over, so changes may be lost. `detail` says what to do again.',
    LOGIN_SUCCEEDED: 'Somebody logged in to the account.',
    LOGIN_FAILED: 'A login to the account was refused.',
    LOGIN_CHALLENGED: "A member's password was right, and its second factor was asked for.",
    TOKEN_ISSUED: 'An API key was exchanged for a token.',
    API_KEY_CREATED: 'An API key was created.',
    API_KEY_REVOKED: 'An API key was revoked.',
    CLIENT_REGISTERED: 'A client was registered.',
    CLIENT_REMOVED: 'A client was removed.',
    CLIENT_EXPIRED: 'A client was deleted because its `expiresAt` had passed.',
    CLIENT_LOCKED: 'A client was locked for too many wrong codes, or by an import.',
    CLIENT_UNLOCKED: "A client's failures were cleared.",
    SECRET_ROTATED: "A client's authenticators were replaced.",
    SECRET_REVEALED: 'A secret was shown again.',
    SECRETS_EXPORTED: 'A page of secrets was exported; `detail` says whose.',
    CLIENT_IMPORTED: 'A client got an authenticator from a file.',
    IMPORT_COMPLETED: 'A file, or a part of one, was imported.',
    IMPORT_PREVIEWED: 'A file, or a part of one, was tried in a dry run.',
    CODE_ACCEPTED: 'A code was accepted.',
    CODE_REJECTED: 'A code was refused; `outcome` says why.',
    ANSWER_REPEATED: 'A retry with the same `requestId` got its earlier answer again.',
    CLIENT_UPDATED: "A client's label or issuer was changed.",
    CLIENT_ERASED: 'A user was erased. The event says who asked for it, and not who the user was.',
    ATTEMPTS_ERASED: 'Attempts or an unfinished enrollment under an id were erased. No client had that id.',
    CLIENT_RENAMED: 'A client got this `clientId`; `detail` has the one before.',
    AUTHENTICATOR_ADDED: 'An authenticator was added.',
    AUTHENTICATOR_RENAMED: 'An authenticator was renamed.',
    AUTHENTICATOR_REMOVED: 'An authenticator was removed.',
    AUTHENTICATOR_RESYNCHRONIZED: "An authenticator's counter or clock was caught up with.",
    RESYNCHRONIZATION_FAILED: 'Two codes did not resynchronize anything.',
    CODE_DIAGNOSED: 'A code was diagnosed.',
    RECOVERY_CODES_GENERATED: 'A new set of recovery codes was made.',
    RECOVERY_CODE_USED: 'The code just accepted was a recovery code.',
    BROWSER_REMEMBERED: "The code earned a browser token. `detail` is the browser's id.",
    CHALLENGE_CREATED: 'A link to a hosted page was made. `detail` has its kind and purpose.',
    CHALLENGE_PASSED: 'A browser passed a hosted page. `detail` has the method and the purpose.',
    CHALLENGE_CANCELLED: 'The user cancelled on a hosted page. `detail` has its kind and purpose.',
    CHALLENGE_REDEEMED:
      'The application redeemed a passed challenge. `detail` has the method and the purpose.',
    CHALLENGE_REFUSED: 'A redemption was refused. `detail` has its outcome and the purpose that it named.',
    BROWSER_ACCEPTED: 'A remembered browser was let in without a code. `detail` is its id.',
    BROWSER_REJECTED: "A browser's token was refused.",
    BROWSERS_FORGOTTEN: 'Browsers were forgotten. `detail` is the id of one, or "all".',
    BRANDING_UPDATED: 'The name, color or logo of the hosted pages was changed.',
    WEBHOOK_CREATED: 'A webhook was created.',
    WEBHOOK_UPDATED: "A webhook's URL or types were changed.",
    WEBHOOK_PAUSED: 'A webhook was paused, by a caller or by the server. `detail` says why.',
    WEBHOOK_RESUMED: 'A webhook was resumed. `detail` says whether events were skipped.',
    WEBHOOK_TESTED: 'A test event was sent to a webhook. This is that event.',
    WEBHOOK_SECRET_ROTATED: 'A webhook got a new secret.',
    WEBHOOK_DELETED: 'A webhook was deleted.',
    POLICY_UPDATED: "The account's policy was changed.",
    MEMBER_INVITED: 'An invitation was made; `detail` says for whom.',
    INVITATION_REVOKED: 'An invitation was revoked or replaced; `detail` says whose.',
    MEMBER_JOINED: 'An invitation was accepted.',
    MEMBER_UPDATED: "A member's role was changed; `detail` says whose.",
    MEMBER_REMOVED: 'A member was removed; `detail` says who.',
    PASSWORD_CHANGED: "A member's password was changed.",
    PASSWORD_RESET: 'The operator set a new password.',
    KEYS_ROTATED:
      "The operator replaced the server's keys, which ended all tokens, sessions and remembered browsers.",
    ENROLLMENT_STARTED: 'A pending secret was shown, for the first time or again.',
    ENROLLMENT_CONFIRMED: 'A pending secret got its first code. The events before this one say what changed.',
    SECOND_FACTOR_ENROLLED: "A secret was made for a member's second factor.",
    SECOND_FACTOR_ENABLED: "A member's second factor was turned on.",
    SECOND_FACTOR_DISABLED: "A member's second factor was turned off.",
  }),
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
      description: 'The authenticator that it was about, or whose code it was.',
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
    clientId: t.string({ description: 'About this client, also under its earlier ids.' }),
    since: t.field({ type: 'DateTime', description: 'At or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Before this time.' }),
  }),
});

export const FILTER_ARGUMENT = { type: AccessEventFilter, description: 'Only events that match.' };

builder.queryField('accessLog', (t) =>
  t.connection(
    {
      ...needs('readLog', "The account's events, newest first."),
      type: AccessEventType,
      args: { filter: t.arg(FILTER_ARGUMENT) },
      resolve: (_root, args, context) => readAccessLog(context.core, callerOf(context), args),
    },
    { name: 'AccessEventConnection', description: 'A page of the access log.' },
    { name: 'AccessEventEdge', description: 'An event and its place in the log.' },
  ),
);
