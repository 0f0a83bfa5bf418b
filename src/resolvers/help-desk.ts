import { PASS_MINUTES } from '../rules/recovery/pass.ts';
import type { Client } from '../rules/state.ts';
import {
  resumeClient,
  type Suspension,
  suspendClient,
  suspensionOf,
} from '../services/clients/suspension.ts';
import {
  createRecoveryPass,
  type NewPass,
  revokeRecoveryPass,
  usablePassesOf,
} from '../services/factors/recovery/passes.ts';
import { action, builder, UNCACHED } from './builder.ts';
import { CLIENT_ID, ClientInputType, ClientType, REASON } from './client.ts';

const SuspensionType = builder.objectRef<Suspension>('Suspension').implement({
  description: 'Why nothing lets a user in.',
  fields: (t) => ({
    reason: t.exposeString('reason', { description: 'For staff. No page shows it to the user.' }),
    since: t.expose('since', { type: 'DateTime', description: 'When it began.' }),
  }),
});

builder.objectFields(ClientType, (t) => ({
  suspension: t.field({
    type: SuspensionType,
    nullable: true,
    description: 'Null unless it is suspended.',
    resolve: suspensionOf,
  }),
  recoveryPassExpiresAt: t.loadable({
    type: 'DateTime',
    nullable: true,
    description: 'When its recovery pass ends. Null unless it has one that is not spent.',
    loaderOptions: UNCACHED,
    load: async (clients: Client[], { core }) =>
      (await usablePassesOf(core, clients)).map((pass) => pass?.expiresAt ?? null),
    resolve: (client) => client,
  }),
  recoveryPassInUse: t.loadable({
    type: 'Boolean',
    description: 'Whether a browser has given that pass, and has yet to finish its set-up.',
    loaderOptions: UNCACHED,
    load: async (clients: Client[], { core }) =>
      (await usablePassesOf(core, clients)).map((pass) => Boolean(pass?.holder)),
    resolve: (client) => client,
  }),
}));

action('suspendClient', {
  retry: 'never',
  description:
    'Lets nothing past until `resumeClient`, and ends the browsers, gate sessions, challenges, pending secrets, prompts and pass of the client. ' +
    'An id that has no client gets one without factors, so that no login skips or enrolls it. A suspended one keeps its first reason.',
  input: builder.inputType('SuspendClientInput', {
    description: 'Whom to suspend, and why.',
    fields: (t) => ({ clientId: t.string(CLIENT_ID), reason: t.string({ ...REASON, required: true }) }),
  }),
  type: ClientType,
  service: suspendClient,
});

action('resumeClient', {
  retry: 'never',
  description:
    'Ends a suspension, and brings back nothing that it ended. Null if the suspension had made the client, ' +
    'which is then removed again, unless it has had a factor, a pass or recovery codes since.',
  input: ClientInputType,
  type: ClientType,
  nullable: true,
  service: resumeClient,
});

action('createRecoveryPass', {
  retry: 'never',
  description:
    "For a user who has lost everything. It ends all the client's factors, recovery codes, browsers and gate sessions at once. " +
    'The user gives the pass after the password, and sets up a new factor.',
  input: builder.inputType('CreateRecoveryPassInput', {
    description: 'Whom to rescue, and why.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      reason: t.string({ ...REASON, required: true }),
      expiresInMinutes: t.int({
        defaultValue: PASS_MINUTES.usual,
        description: `From 1 to ${PASS_MINUTES.most}.`,
      }),
    }),
  }),
  type: builder.objectRef<NewPass>('RecoveryPass').implement({
    description: 'Good for one use, and shown this once. It ends with the key or member that made it.',
    fields: (t) => ({
      pass: t.exposeString('pass', { description: 'Four groups of four characters, to read out.' }),
      expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When it ends.' }),
    }),
  }),
  service: createRecoveryPass,
});

action('revokeRecoveryPass', {
  retry: 'never',
  description: "Ends a client's recovery pass, also during the set-up that it allowed. No factor comes back.",
  input: ClientInputType,
  type: ClientType,
  service: revokeRecoveryPass,
});
