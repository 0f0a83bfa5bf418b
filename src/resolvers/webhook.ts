import type { WebhookPauseReason } from '../db/log/rows.ts';
import type { Reply } from '../services/webhooks/connection.ts';
import type { WebhookWithSecret } from '../services/webhooks/endpoints.ts';
import type { WebhookStatus } from '../services/webhooks/status.ts';
import { EventTypeEnum } from './access-event.ts';
import { builder, described } from './builder.ts';

const PauseReasonEnum = builder.enumType('WebhookPauseReason', {
  description: 'Why a webhook is paused. Later releases may add values.',
  values: described<WebhookPauseReason>({
    REQUESTED: 'Somebody called `pauseWebhook`.',
    FAILING: 'Its deliveries failed for three days.',
    GONE: 'The receiver answered with status 410.',
    OVERTAKEN: 'Retention deleted events that it had not reached.',
    RESTORED: 'A backup was restored.',
    MAKER_ENDED: 'The key or the member that chose its URL lost access. Check the URL before you resume it.',
  }),
});

const FailureType = builder.objectRef<NonNullable<WebhookStatus['lastFailure']>>('WebhookFailure').implement({
  description: 'A delivery that failed.',
  fields: (t) => ({
    occurredAt: t.expose('occurredAt', { type: 'DateTime', description: 'When it failed.' }),
    message: t.exposeString('message', { description: 'Why, for people to read. Do not parse it.' }),
  }),
});

const LastTestType = builder.objectRef<NonNullable<WebhookStatus['lastTest']>>('WebhookLastTest').implement({
  description: 'How a test event went.',
  fields: (t) => ({
    occurredAt: t.expose('occurredAt', { type: 'DateTime', description: 'When it ended.' }),
    failure: t.exposeString('failure', {
      nullable: true,
      description: 'Why it failed, or null if it was delivered.',
    }),
  }),
});

const TIME = { type: 'DateTime', nullable: true } as const;

export const WebhookType = builder.objectRef<WebhookStatus>('Webhook').implement({
  description: "An endpoint that is sent the account's events, in order and at least once.",
  fields: (t) => ({
    id: t.exposeID('id', { description: "The webhook's id." }),
    url: t.exposeString('url', {
      description:
        'Where its events are posted, without a user name and password. Empty if the stored URL is damaged.',
    }),
    types: t.expose('types', {
      type: [EventTypeEnum],
      nullable: true,
      description: 'The types that it gets. Null means all but the outcomes of single attempts.',
    }),
    enabled: t.exposeBoolean('enabled', { description: 'False while it is paused.' }),
    pauseReason: t.expose('pauseReason', {
      type: PauseReasonEnum,
      nullable: true,
      description: 'Why it is paused.',
    }),
    cursor: t.exposeString('cursor', { description: 'How far it has come in the log.' }),
    lagSeconds: t.exposeInt('lagSeconds', {
      description: 'The age of the oldest event that waits for it, or 0 if none does.',
    }),
    lostEvents: t.exposeInt('lostEvents', {
      description: 'How many events, of any type, retention has deleted before it reached them.',
    }),
    failures: t.exposeInt('failures', { description: 'How often in a row its next event has failed.' }),
    lastFailure: t.expose('lastFailure', {
      type: FailureType,
      nullable: true,
      description: 'Its latest failure, even if deliveries have succeeded since.',
    }),
    lastTest: t.expose('lastTest', {
      type: LastTestType,
      nullable: true,
      description: 'Its latest `testWebhook` at this URL, which counts as no delivery.',
    }),
    nextAttemptAt: t.expose('nextAttemptAt', {
      ...TIME,
      description: 'When the event that failed is tried again.',
    }),
    lastDeliveredAt: t.expose('lastDeliveredAt', {
      ...TIME,
      description: 'When the receiver last took an event.',
    }),
    oldSecretExpiresAt: t.expose('oldSecretExpiresAt', {
      ...TIME,
      description: 'Until when deliveries are also signed with the secret before this one.',
    }),
    createdById: t.exposeID('createdBy', {
      nullable: true,
      description:
        'The member who chose its URL, or who made the key that did. They may have been removed since.',
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was created.' }),
  }),
});

export const WebhookWithSecretType = builder.objectRef<WebhookWithSecret>('WebhookWithSecret').implement({
  description: 'A webhook and its new secret.',
  fields: (t) => ({
    webhook: t.expose('webhook', { type: WebhookType, description: 'The webhook.' }),
    secret: t.exposeString('secret', {
      description: 'What its deliveries are signed with, `whsec_…`. It is shown only this once.',
    }),
  }),
});

export const WebhookTestType = builder.objectRef<Reply>('WebhookTest').implement({
  description: 'What became of a test event.',
  fields: (t) => ({
    delivered: t.boolean({
      description: 'Whether the receiver answered with a 2xx status.',
      resolve: ({ failure }) => failure === null,
    }),
    status: t.exposeInt('status', { nullable: true, description: 'The HTTP status, if an answer came.' }),
    failure: t.exposeString('failure', { nullable: true, description: 'Why it failed, for people to read.' }),
  }),
});
