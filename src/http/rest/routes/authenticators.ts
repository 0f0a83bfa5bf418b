import { z } from 'zod';
import {
  addAuthenticator,
  removeAuthenticator,
  renameAuthenticator,
} from '../../../services/factors/otp/authenticators.ts';
import { resynchronizeAuthenticator } from '../../../services/factors/otp/troubleshooting.ts';
import { codeText, fields, reason, text, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';
import { EnrollmentAnswer, presentEnrollment } from './clients.ts';

export const AuthenticatorAnswer = z.object({
  id: z.string(),
  name: z.string().nullable(),
  type: z.enum(['TOTP', 'HOTP']),
  confirmedAt: timestamp.nullable(),
  lastUsedAt: timestamp.nullable(),
  createdAt: timestamp,
});

const authenticatorId = text.describe("The id of one of the client's authenticators.");

export const AUTHENTICATOR_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'addAuthenticator',
    method: 'POST',
    path: '/api/authenticators',
    operation: 'addAuthenticator',
    summary: 'Give a client a further authenticator',
    description: 'Its secret is live at once. For a person at a screen, use POST /api/enrollments.',
    input: fields({ clientId: text, name: text.nullish().describe('What its owner calls it.'), reason }),
    answer: EnrollmentAnswer.extend({ authenticatorId: z.string() }),
    errors: ['NOT_FOUND'],
    async handle({ core, input }, caller) {
      const enrollment = await addAuthenticator(core, caller, input);
      return { ...(await presentEnrollment(core, enrollment)), authenticatorId: enrollment.authenticator.id };
    },
  }),
  guardedRoute({
    operationId: 'renameAuthenticator',
    method: 'POST',
    path: '/api/authenticators/rename',
    operation: 'renameAuthenticator',
    summary: "Set an authenticator's name",
    input: fields({ clientId: text, authenticatorId, name: text.describe('An empty one removes the name.') }),
    answer: AuthenticatorAnswer,
    errors: ['NOT_FOUND'],
    handle: ({ core, input }, caller) => renameAuthenticator(core, caller, input),
  }),
  guardedRoute({
    operationId: 'removeAuthenticator',
    method: 'POST',
    path: '/api/authenticators/remove',
    operation: 'removeAuthenticator',
    summary: "Remove an authenticator, unless it is the client's only one",
    input: fields({ clientId: text, authenticatorId, reason }),
    answer: z.object({ clientId: z.string() }),
    errors: ['NOT_FOUND'],
    handle: ({ core, input }, caller) => removeAuthenticator(core, caller, input),
  }),
  guardedRoute({
    operationId: 'resynchronizeAuthenticator',
    method: 'POST',
    path: '/api/authenticators/resynchronize',
    operation: 'resynchronizeAuthenticator',
    summary: "Correct an authenticator's clock or counter from two codes in a row",
    input: fields({
      clientId: text,
      authenticatorId: authenticatorId.nullish(),
      code: codeText,
      nextCode: codeText,
      reason,
    }),
    answer: z.object({
      outcome: z.enum(['RESYNCHRONIZED', 'ALREADY_USED', 'NO_MATCH']),
      authenticatorId: z.string().nullable(),
    }),
    errors: ['NOT_FOUND', 'RATE_LIMITED'],
    async handle({ core, input }, caller) {
      const { outcome, authenticator } = await resynchronizeAuthenticator(core, caller, input);
      return { outcome, authenticatorId: authenticator?.id ?? null };
    },
  }),
];
