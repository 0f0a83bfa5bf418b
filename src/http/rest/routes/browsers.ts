import { z } from 'zod';
import type { Client } from '../../../rules/state.ts';
import { findClient, noSuchClient } from '../../../services/clients/clients.ts';
import type { Caller } from '../../../services/core/actor.ts';
import type { Core } from '../../../services/core/core.ts';
import { browsersOf, forgetBrowsers, validateBrowser } from '../../../services/factors/browsers/browsers.ts';
import { fields, reason, text, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';

const BrowsersAnswer = z.object({
  clientId: z.string(),
  rememberedBrowsers: z.array(
    z.object({
      id: z.string(),
      userAgent: z.string().nullable(),
      createdAt: timestamp,
      lastUsedAt: timestamp.nullable(),
      expiresAt: timestamp,
    }),
  ),
});

async function presentBrowsers(
  core: Core,
  caller: Caller,
  client: Client,
): Promise<z.infer<typeof BrowsersAnswer>> {
  const [rememberedBrowsers = []] = await browsersOf(core, caller, [client]);
  return { clientId: client.clientId, rememberedBrowsers };
}

export const BROWSER_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'validateBrowser',
    method: 'POST',
    path: '/api/browsers/validate',
    operation: 'validateBrowser',
    summary: 'Check whether a browser is remembered',
    description: 'A refused token and an unknown client are answers with status 200: read `valid`.',
    input: fields({ clientId: text, token: text.describe('The `browserToken` that a validation gave.') }),
    answer: z.object({ valid: z.boolean().describe('Whether to skip the code.') }),
    handle: ({ core, input }, caller) => validateBrowser(core, caller, input),
  }),
  guardedRoute({
    operationId: 'forgetBrowsers',
    method: 'POST',
    path: '/api/browsers/forget',
    operation: 'forgetBrowsers',
    summary: "Forget a client's remembered browsers",
    description: 'The answer lists those that are left.',
    input: fields({
      clientId: text,
      browserId: text.nullish().describe('The one to forget. Left out, all are forgotten.'),
      reason,
    }),
    answer: BrowsersAnswer,
    errors: ['NOT_FOUND'],
    handle: async ({ core, input }, caller) =>
      presentBrowsers(core, caller, await forgetBrowsers(core, caller, input)),
  }),
  guardedRoute({
    operationId: 'listBrowsers',
    method: 'GET',
    path: '/api/browsers/{clientId}',
    operation: 'client',
    summary: "List a client's remembered browsers",
    answer: BrowsersAnswer,
    errors: ['NOT_FOUND'],
    async handle({ core, parameter: clientId }, caller) {
      const client = await findClient(core, caller, { clientId });
      if (!client) throw noSuchClient();
      return presentBrowsers(core, caller, client);
    },
  }),
];
