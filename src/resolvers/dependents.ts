import type { Dependents } from '../services/accounts/dependents.ts';
import { whatEndsWith } from '../services/accounts/revocation.ts';
import { listWebhooks } from '../services/webhooks/endpoints.ts';
import { ApiKeyType } from './api-key.ts';
import { builder, callerOf, needs } from './builder.ts';
import { once } from './once.ts';
import { WebhookType } from './webhook.ts';

const DependentsType = builder.objectRef<Dependents>('Dependents').implement({
  description: 'What a key or a member has made, directly or through other keys.',
  fields: (t) => ({
    apiKeys: t.expose('apiKeys', { type: [ApiKeyType], description: 'The keys that would be revoked.' }),
    keptApiKeys: t.expose('keptApiKeys', {
      type: [ApiKeyType],
      description: 'Those that would go on working.',
    }),
    webhooks: t.field({
      type: [WebhookType],
      description: 'The webhooks that would be paused, or are already.',
      async resolve({ webhooks }, _args, context) {
        const all = await once(context, ['webhooks'], () => listWebhooks(context.core, callerOf(context)));
        return all.filter(({ id }) => webhooks.some((webhook) => webhook.id === id));
      },
    }),
  }),
});

builder.queryField('whatEndsWith', (t) =>
  t.field({
    ...needs('whatEndsWith', 'What `revokeApiKey` or `removeMember` would end by default.'),
    type: DependentsType,
    args: {
      apiKeyId: t.arg.id({ description: 'The key. Give this or `memberId`.' }),
      memberId: t.arg.id({ description: 'The member.' }),
    },
    resolve: (_root, args, context) =>
      once(context, ['whatEndsWith', args], () => whatEndsWith(context.core, callerOf(context), args)),
  }),
);
