import { z } from 'zod';
import { SCOPES } from '../../../db/accounts/rows.ts';
import { createApiKey, listApiKeys } from '../../../services/accounts/api-keys.ts';
import { revokeApiKey } from '../../../services/accounts/revocation.ts';
import { fields, oneOf, queryFlag, text, time, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';

const DEFAULT_NAME = 'Unnamed key';

export const KeyAnswer = z.object({
  id: z.string(),
  name: z.string(),
  prefix: z.string().describe('The start of the key, to recognize it by.'),
  scopes: z.array(z.enum(SCOPES)),
  createdAt: timestamp,
  lastUsedAt: timestamp.nullable(),
  expiresAt: timestamp.nullable(),
  revokedAt: timestamp.nullable(),
});

export const API_KEY_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'createApiKey',
    method: 'POST',
    path: '/api/apikeys',
    operation: 'createApiKey',
    summary: 'Create an API key',
    input: fields({
      name: text.nullish().describe(`"${DEFAULT_NAME}" by default.`),
      scopes: z
        .array(oneOf(SCOPES), { error: 'must be an array of scopes' })
        .nullish()
        .describe("By default all of the caller's."),
      expiresAt: time.nullish().describe("By default when the caller's own key ends, if it does."),
    }),
    answer: KeyAnswer.extend({ key: z.string().describe('Shown this once.') }),
    async handle({ core, input }, caller) {
      const { key, apiKey } = await createApiKey(core, caller, {
        name: input.name?.trim() || DEFAULT_NAME,
        scopes: input.scopes ?? caller.scopes,
        expiresAt: input.expiresAt ? new Date(input.expiresAt) : null,
      });
      return { ...apiKey, key };
    },
  }),
  guardedRoute({
    operationId: 'listApiKeys',
    method: 'GET',
    path: '/api/apikeys',
    operation: 'apiKeys',
    summary: 'List API keys, newest first',
    description: 'Revoked and expired keys are included.',
    answer: z.object({ apiKeys: z.array(KeyAnswer) }),
    handle: async ({ core }, caller) => ({ apiKeys: await listApiKeys(core, caller) }),
  }),
  guardedRoute({
    operationId: 'revokeApiKey',
    method: 'DELETE',
    path: '/api/apikeys/{id}',
    operation: 'revokeApiKey',
    summary: 'Revoke an API key',
    description: 'The key, its tokens and what it made stop working at once.',
    input: fields({
      keepWhatItMade: queryFlag.describe('Leaves the keys and webhooks that it made working.'),
    }),
    answer: KeyAnswer,
    errors: ['NOT_FOUND'],
    handle: ({ core, parameter: id, input }, caller) => revokeApiKey(core, caller, { ...input, id }),
  }),
];
