import type { ClientStatus } from '../db/clients/clients.ts';
import type { Client } from '../rules/state.ts';
import {
  authenticatorsOf,
  factorsChangedAt,
  findClient,
  isEnrolled,
  listClients,
  type RemovedClient,
  removeClient,
  statusOf,
  unlockClient,
  waitingUntil,
} from '../services/clients/clients.ts';
import { updateClient } from '../services/clients/naming.ts';
import { changeClientId } from '../services/clients/renaming.ts';
import { MAX_REASON_LENGTH } from '../services/support/input.ts';
import { AuthenticatorType } from './authenticator.ts';
import { action, builder, callerOf, described, needs, UNCACHED } from './builder.ts';
import { NodeInterface } from './node.ts';
import { once } from './once.ts';

export const CLIENT_ID = {
  required: true,
  description: 'Your own id for the user: exact and case-sensitive.',
} as const;

export const REASON = { description: `Why, for the log: up to ${MAX_REASON_LENGTH} characters.` };

const ClientStatusEnum = builder.enumType('ClientStatus', {
  description: 'Where a client stands.',
  values: described<ClientStatus>({
    PENDING: 'Registered, and no code accepted yet.',
    ACTIVE: 'Has had a code accepted, or was imported.',
    LOCKED:
      'Too many wrong codes in a row, which `unlockClient` ends. A client with a `suspension` reads so too.',
  }),
});

export const ClientType = builder.objectRef<Client>('Client').implement({
  interfaces: [NodeInterface],
  description: 'One end user of an account.',
  fields: (t) => ({
    id: t.exposeID('id', {
      description:
        "Tickgate's id. It stays through a rename, and is new when a removed clientId is registered again.",
    }),
    clientId: t.exposeString('clientId', { description: 'Your own id for the user.' }),
    label: t.exposeString('label', { description: "The user's name in the authenticator app." }),
    issuer: t.exposeString('issuer', { description: "Your service's name in the authenticator app." }),
    status: t.field({ type: ClientStatusEnum, description: 'Where it stands.', resolve: statusOf }),
    enrolled: t.boolean({
      description:
        'Whether two-factor is on: from its first accepted code, or its import, until it is removed. ' +
        'A new secret, a lock or a recovery pass does not turn it off, and it is true during a suspension.',
      resolve: isEnrolled,
    }),
    authenticators: t.loadableList({
      type: AuthenticatorType,
      description: 'Its authenticators, oldest first.',
      loaderOptions: UNCACHED,
      load: (clients: Client[], context) => authenticatorsOf(context.core, callerOf(context), clients),
      resolve: (client) => client,
    }),
    factorsChangedAt: t.loadable({
      type: 'DateTime',
      nullable: true,
      description: 'When a factor was last added, replaced or removed. Recovery codes do not count.',
      loaderOptions: UNCACHED,
      async load(clients: Client[], context) {
        const authenticators = await authenticatorsOf(context.core, callerOf(context), clients);
        return clients.map((client, index) => factorsChangedAt(client, authenticators[index] ?? []));
      },
      resolve: (client) => client,
    }),
    failureCount: t.exposeInt('failureCount', { description: 'Wrong codes in a row.' }),
    throttledUntil: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'When its wait ends, or its wait at the gate if that is later; null when it has neither.',
      resolve: (client, _args, { core }) => waitingUntil(client, core.now()),
    }),
    reusableCodes: t.exposeBoolean('reusableCodes', {
      description: 'Whether a code is good more than once.',
    }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it ceases to exist.',
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was registered.' }),
    lastValidatedAt: t.expose('lastValidatedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When its latest code was accepted.',
    }),
  }),
});

const RemovedClientType = builder.objectRef<RemovedClient>('RemovedClient').implement({
  description: 'A client that is gone. Its events stay in the log.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The `id` that the client had, to evict it from a cache.' }),
    clientId: t.exposeString('clientId', { description: 'Its id, now free again.' }),
  }),
});

export const ClientInputType = builder.inputType('ClientInput', {
  description: 'Names a client.',
  fields: (t) => ({ clientId: t.string(CLIENT_ID), reason: t.string(REASON) }),
});

builder.queryFields((t) => ({
  client: t.field({
    ...needs('client', 'One client, or null if there is none with this id.'),
    type: ClientType,
    nullable: true,
    args: { clientId: t.arg.string(CLIENT_ID) },
    resolve: (_root, args, context) => findClient(context.core, callerOf(context), args),
  }),
  clients: t.connection(
    {
      ...needs('clients', "The account's clients, in the order of their clientId."),
      type: ClientType,
      args: {
        search: t.arg.string({
          description: 'Only clients with this text in their clientId or label, in any case.',
        }),
        status: t.arg({ type: ClientStatusEnum, description: 'Only clients with this status.' }),
        blocked: t.arg.boolean({
          description: 'Only clients that are now throttled, locked or suspended; if false, only others.',
        }),
        suspended: t.arg.boolean({ description: 'Only suspended clients; if false, only others.' }),
      },
      async resolve(_root, args, context) {
        const page = await listClients(context.core, callerOf(context), args);
        const question = ['totalCount', args.search?.trim() ?? '', args.status, args.blocked, args.suspended];
        return { ...page, totalCount: () => once(context, question, page.totalCount) };
      },
    },
    {
      name: 'ClientConnection',
      description: 'A page of clients.',
      fields: (connection) => ({
        totalCount: connection.int({
          description: 'How many clients match, over all pages. It counts them, so ask only when needed.',
          resolve: (page) => page.totalCount(),
        }),
      }),
    },
    { name: 'ClientEdge', description: 'A client and its place in the list.' },
  ),
}));

action('updateClient', {
  retry: 'never',
  description: "Changes a client's label or issuer, for later enrollments. Its codes stay the same.",
  input: builder.inputType('UpdateClientInput', {
    description: 'A client and its new names. Those left out stay.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      label: t.string({ description: "The user's name in the app, without a colon." }),
      issuer: t.string({ description: "Your service's name in the app, without a colon." }),
      reason: t.string(REASON),
    }),
  }),
  type: ClientType,
  service: updateClient,
});

action('changeClientId', {
  retry: 'never',
  description:
    'Gives a client another clientId. Its authenticators, passkeys, spent codes, failures, recovery codes, browsers and history stay with it. For ten minutes, no enrollment can start under the old id.',
  input: builder.inputType('ChangeClientIdInput', {
    description: 'A client and its new id.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      newClientId: t.string({ required: true, description: 'An id that no other client has.' }),
      reason: t.string(REASON),
    }),
  }),
  type: ClientType,
  service: changeClientId,
});

action('unlockClient', {
  retry: 'never',
  description: "Clears a client's failures, and with them its wait or lock. A suspension stays.",
  input: ClientInputType,
  type: ClientType,
  service: unlockClient,
});

action('removeClient', {
  retry: 'never',
  description:
    'Deletes a client with its secrets, which turns its second factor off. A suspended one is refused.',
  input: ClientInputType,
  type: RemovedClientType,
  service: removeClient,
});
