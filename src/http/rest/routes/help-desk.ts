import { z } from 'zod';
import { PASS_MINUTES } from '../../../rules/recovery/pass.ts';
import { resumeClient, suspendClient } from '../../../services/clients/suspension.ts';
import { createRecoveryPass, revokeRecoveryPass } from '../../../services/factors/recovery/passes.ts';
import { fields, reason, text, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';
import { ClientAnswer, presentClient } from './client-list.ts';

export const HELP_DESK_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'suspendClient',
    method: 'POST',
    path: '/api/clients/suspend',
    operation: 'suspendClient',
    summary: 'Let nothing past until the client is resumed',
    description: 'An id that has no client gets one without factors.',
    input: fields({ clientId: text, reason: text.describe('For staff and the log.') }),
    answer: ClientAnswer,
    handle: async ({ core, input }, caller) => presentClient(await suspendClient(core, caller, input)),
  }),
  guardedRoute({
    operationId: 'resumeClient',
    method: 'POST',
    path: '/api/clients/resume',
    operation: 'resumeClient',
    summary: 'End a suspension',
    input: fields({ clientId: text, reason }),
    answer: z.object({
      client: ClientAnswer.nullable().describe('Null if the suspension had made it, and it is gone again.'),
    }),
    errors: ['NOT_FOUND'],
    async handle({ core, input }, caller) {
      const client = await resumeClient(core, caller, input);
      return { client: client && presentClient(client) };
    },
  }),
  guardedRoute({
    operationId: 'createRecoveryPass',
    method: 'POST',
    path: '/api/recovery-passes',
    operation: 'createRecoveryPass',
    summary: 'Make a pass for a user who has lost everything',
    description: "All the client's factors, recovery codes, browsers and gate sessions end at once.",
    input: fields({
      clientId: text,
      reason: text.describe('For the log.'),
      expiresInMinutes: z
        .int({ error: 'must be a whole number' })
        .nullish()
        .describe(`From 1 to ${PASS_MINUTES.most}; ${PASS_MINUTES.usual} by default.`),
    }),
    answer: z.object({ pass: z.string().describe('Shown this once, to read out.'), expiresAt: timestamp }),
    errors: ['NOT_FOUND'],
    handle: ({ core, input }, caller) => createRecoveryPass(core, caller, input),
  }),
  guardedRoute({
    operationId: 'revokeRecoveryPass',
    method: 'POST',
    path: '/api/recovery-passes/revoke',
    operation: 'revokeRecoveryPass',
    summary: "End a client's recovery pass",
    input: fields({ clientId: text, reason }),
    answer: ClientAnswer,
    errors: ['NOT_FOUND'],
    handle: async ({ core, input }, caller) => presentClient(await revokeRecoveryPass(core, caller, input)),
  }),
];
