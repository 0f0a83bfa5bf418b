import {
  createWebhook,
  deleteWebhook,
  listWebhooks,
  OVERLAP_HOURS,
  pauseWebhook,
  resumeWebhook,
  rotateWebhookSecret,
  updateWebhook,
} from '../services/webhooks/endpoints.ts';
import { testWebhook } from '../services/webhooks/test-event.ts';
import { EventTypeEnum } from './access-event.ts';
import { action, builder, callerOf, needs } from './builder.ts';
import { once } from './once.ts';
import { WebhookTestType, WebhookType, WebhookWithSecretType } from './webhook.ts';

const ID = { required: true, description: "The webhook's id." } as const;

const WebhookInput = builder.inputType('WebhookInput', {
  description: 'A webhook to act on.',
  fields: (t) => ({ id: t.id(ID) }),
});

builder.queryField('webhooks', (t) =>
  t.field({
    ...needs('webhooks', "The account's webhooks, newest first."),
    type: [WebhookType],
    resolve: (_root, _args, context) =>
      once(context, ['webhooks'], () => listWebhooks(context.core, callerOf(context))),
  }),
);

action('createWebhook', {
  retry: 'never',
  description: 'Creates a webhook, which is sent the events from now on.',
  input: builder.inputType('CreateWebhookInput', {
    description: 'A webhook to create.',
    fields: (t) => ({
      url: t.string({
        required: true,
        description:
          'An HTTPS URL at a public address, or a URL in a network that the operator allows. A user name and password in it are sent as Basic authentication.',
      }),
      types: t.field({
        type: [EventTypeEnum],
        description: 'The types to send. Defaults to all but the outcomes of single attempts.',
      }),
    }),
  }),
  type: WebhookWithSecretType,
  service: createWebhook,
});

action('updateWebhook', {
  retry: 'never',
  description: "Changes a webhook's URL or types. It keeps its secret and its place in the log.",
  input: builder.inputType('UpdateWebhookInput', {
    description: 'Changes to a webhook. What is left out stays.',
    fields: (t) => ({
      id: t.id(ID),
      url: t.string({ description: 'Its new URL.' }),
      types: t.field({ type: [EventTypeEnum], description: 'Its new types. Null goes back to the default.' }),
    }),
  }),
  type: WebhookType,
  service: updateWebhook,
});

action('pauseWebhook', {
  retry: 'never',
  description: "Stops a webhook's deliveries. Its events wait in the log.",
  input: WebhookInput,
  type: WebhookType,
  service: pauseWebhook,
});

action('resumeWebhook', {
  retry: 'never',
  description: 'Lets a paused or failing webhook go on at once, where it stopped or from a cursor.',
  input: builder.inputType('ResumeWebhookInput', {
    description: 'A webhook to resume.',
    fields: (t) => ({
      id: t.id(ID),
      after: t.string({
        description: 'A cursor of the log. Events are skipped or sent again to go on from it.',
      }),
      skipLostEvents: t.boolean({
        defaultValue: false,
        description: 'Goes on from the oldest event that is kept, if retention has overtaken the webhook.',
      }),
    }),
  }),
  type: WebhookType,
  service: resumeWebhook,
});

action('testWebhook', {
  retry: 'never',
  description: 'Sends a `WEBHOOK_TESTED` event at once, even to a paused webhook, and waits for the answer.',
  input: WebhookInput,
  type: WebhookTestType,
  service: testWebhook,
});

action('rotateWebhookSecret', {
  retry: 'never',
  description: 'Gives a webhook a new secret. For a while, deliveries are signed with the old one too.',
  input: builder.inputType('RotateWebhookSecretInput', {
    description: 'A webhook whose secret to replace.',
    fields: (t) => ({
      id: t.id(ID),
      overlapHours: t.int({
        defaultValue: OVERLAP_HOURS.usual,
        description: `How long both signatures are sent, from 0 to ${OVERLAP_HOURS.most}.`,
      }),
    }),
  }),
  type: WebhookWithSecretType,
  service: rotateWebhookSecret,
});

action('deleteWebhook', {
  retry: 'never',
  description: 'Deletes a webhook, and returns it as it last was.',
  input: WebhookInput,
  type: WebhookType,
  service: deleteWebhook,
});
