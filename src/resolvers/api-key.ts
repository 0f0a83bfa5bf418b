import type { ApiKey } from '../db/accounts/rows.ts';
import { authorsOfKeys } from '../services/access/authors.ts';
import {
  type CreatedApiKey,
  createApiKey,
  DEFAULT_SCOPES,
  exchangeApiKey,
  listApiKeys,
} from '../services/accounts/api-keys.ts';
import { revokeApiKey } from '../services/accounts/revocation.ts';
import { AccessTokenType, ScopeEnum } from './account.ts';
import { builder, callerOf, needs, UNCACHED } from './builder.ts';
import { NodeInterface } from './node.ts';

export const ApiKeyType = builder.objectRef<ApiKey>('ApiKey').implement({
  interfaces: [NodeInterface],
  description: 'A long-lived credential for a backend. Only its hash is stored.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The key's id, for `revokeApiKey`." }),
    name: t.exposeString('name', { description: 'What it is for.' }),
    prefix: t.exposeString('prefix', { description: 'Its first characters, to recognize it by.' }),
    scopes: t.expose('scopes', { type: [ScopeEnum], description: 'What it may do.' }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was created.' }),
    createdById: t.loadable({
      type: 'ID',
      loaderOptions: UNCACHED,
      load: (keys: ApiKey[], context) => authorsOfKeys(context.core, callerOf(context), keys),
      resolve: (key) => key,
      nullable: true,
      description: 'The member who made it, or who made the key that did. They may have been removed since.',
    }),
    lastUsedAt: t.expose('lastUsedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it was last used, to the minute.',
    }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it stops working.',
    }),
    revokedAt: t.expose('revokedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it was revoked.',
    }),
  }),
});

const CreatedApiKeyType = builder.objectRef<CreatedApiKey>('CreatedApiKey').implement({
  description: 'A new API key.',
  fields: (t) => ({
    key: t.exposeString('key', { description: 'The key itself. It is shown only this once.' }),
    apiKey: t.expose('apiKey', { type: ApiKeyType, description: 'What is kept about it.' }),
  }),
});

const CreateApiKeyInput = builder.inputType('CreateApiKeyInput', {
  description: 'A key to create.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'What it is for.' }),
    scopes: t.field({
      type: [ScopeEnum],
      defaultValue: DEFAULT_SCOPES,
      description: 'What it may do: no more than the caller may.',
    }),
    expiresAt: t.field({
      type: 'DateTime',
      description: "When it stops working. Defaults to the expiry of the caller's key, and cannot be later.",
    }),
  }),
});

const RevokeApiKeyInput = builder.inputType('RevokeApiKeyInput', {
  description: 'A key to revoke.',
  fields: (t) => ({
    id: t.id({ required: true, description: "The key's id." }),
    keepWhatItMade: t.boolean({
      defaultValue: false,
      description:
        'Leaves the keys and webhooks that it made working. Never use it for a key that has leaked.',
    }),
  }),
});

const ExchangeApiKeyInput = builder.inputType('ExchangeApiKeyInput', {
  description: 'A key to make a token from.',
  fields: (t) => ({ apiKey: t.string({ required: true, description: 'The key itself, `tg_…`.' }) }),
});

builder.queryField('apiKeys', (t) =>
  t.field({
    ...needs('apiKeys', "The account's API keys, revoked ones too, newest first."),
    type: [ApiKeyType],
    resolve: (_root, _args, context) => listApiKeys(context.core, callerOf(context)),
  }),
);

builder.mutationFields((t) => ({
  createApiKey: t.field({
    ...needs('createApiKey', 'Creates an API key, no stronger than the credential that asks for it.'),
    retry: 'never',
    type: CreatedApiKeyType,
    args: { input: t.arg({ type: CreateApiKeyInput, required: true, description: 'The new key.' }) },
    resolve: (_root, { input }, context) => createApiKey(context.core, callerOf(context), input),
  }),
  revokeApiKey: t.field({
    ...needs(
      'revokeApiKey',
      'Ends a key and its tokens on every server. Unless the caller is that key or stems from it, this also ends what ' +
        '`whatEndsWith` lists, even if the key was revoked before.',
    ),
    retry: 'never',
    type: ApiKeyType,
    args: { input: t.arg({ type: RevokeApiKeyInput, required: true, description: 'Which key.' }) },
    resolve: (_root, { input }, context) => revokeApiKey(context.core, callerOf(context), input),
  }),
  exchangeApiKey: t.field({
    description: 'Trades an API key for a token with the same scopes. Needs no other credential.',
    retry: 'never',
    type: AccessTokenType,
    args: { input: t.arg({ type: ExchangeApiKeyInput, required: true, description: 'Which key.' }) },
    resolve: (_root, { input }, { core, origin }) => exchangeApiKey(core, origin, input),
  }),
}));
