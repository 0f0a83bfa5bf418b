import type { FastifyRequest } from 'fastify';
import Negotiator from 'negotiator';
import { z } from 'zod';
import { removeClient } from '../../../services/clients/clients.ts';
import { changeClientId } from '../../../services/clients/renaming.ts';
import type { Core } from '../../../services/core/core.ts';
import { type Enrollment, qrDataUrl, qrPng } from '../../../services/factors/otp/enrollment.ts';
import { registerClient, revealEnrollment } from '../../../services/factors/otp/registration.ts';
import { rotateSecret } from '../../../services/factors/otp/rotation.ts';
import { fields, queryParameter, reason, text } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';

const PNG = 'image/png';

const QrAnswer = z.object({
  clientId: z.string(),
  qrDataUrl: z.string().describe('A PNG, for the src of an <img>. It contains the secret.'),
});

export const EnrollmentAnswer = z.object({
  clientId: z.string(),
  secret: z.string().describe('In base32, for typing into an app.'),
  otpauthUrl: z.string(),
  qrDataUrl: QrAnswer.shape.qrDataUrl,
});

export async function presentEnrollment(
  core: Core,
  enrollment: Enrollment,
): Promise<z.infer<typeof EnrollmentAnswer>> {
  const { client, secret, otpauthUrl } = enrollment;
  return { clientId: client.clientId, secret, otpauthUrl, qrDataUrl: await qrDataUrl(core, enrollment) };
}

/** JSON comes first, so it wins when the caller has no preference. */
function prefersPng(request: FastifyRequest): boolean {
  return new Negotiator(request).mediaType(['application/json; charset=utf-8', PNG]) === PNG;
}

export const CLIENT_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'registerClient',
    method: 'POST',
    path: '/api/totp/register',
    operation: 'registerClient',
    summary: 'Register a client',
    input: fields({
      clientId: text.describe('Your own id for the user: exact, and at most 255 characters.'),
      label: text.nullish().describe("The user's name in the app; by default the clientId."),
      issuer: text.nullish().describe("Your name in the app; by default the account's."),
    }),
    answer: EnrollmentAnswer,
    errors: ['ALREADY_EXISTS'],
    handle: async ({ core, input }, caller) =>
      presentEnrollment(core, await registerClient(core, caller, input)),
  }),
  guardedRoute({
    operationId: 'getQrCode',
    method: 'GET',
    path: '/api/totp/qrcode/{clientId}',
    operation: 'revealEnrollment',
    summary: "Show a client's QR code again",
    description: 'Always logged. Once a code from this secret has been accepted, only SECRETS allows it.',
    answer: QrAnswer,
    alsoProduces: PNG,
    errors: ['NOT_FOUND'],
    async handle({ core, request, reply, parameter: clientId }, caller) {
      // CORS may have named Origin already.
      reply.header('vary', [reply.getHeader('vary') ?? [], 'Accept'].flat().join(', '));
      const enrollment = await revealEnrollment(core, caller, { clientId });
      if (!prefersPng(request)) return { clientId, qrDataUrl: await qrDataUrl(core, enrollment) };
      const image = await qrPng(core, enrollment);
      return reply.type(PNG).send(image);
    },
  }),
  guardedRoute({
    operationId: 'rotateSecret',
    method: 'POST',
    path: '/api/totp/rotate/{clientId}',
    operation: 'rotateSecret',
    summary: 'Give a client a new secret',
    description:
      'Every authenticator and recovery code stops working at once. For a new phone, use POST /api/enrollments with `replace`.',
    input: fields({ reason }),
    answer: EnrollmentAnswer,
    errors: ['NOT_FOUND'],
    handle: async ({ core, parameter: clientId, input }, caller) =>
      presentEnrollment(core, await rotateSecret(core, caller, { ...input, clientId })),
  }),
  guardedRoute({
    operationId: 'changeClientId',
    method: 'POST',
    path: '/api/clients/rename',
    operation: 'changeClientId',
    summary: 'Give a client another clientId',
    description:
      'Its authenticators, passkeys, spent codes, failures, recovery codes, browsers and history stay with it.',
    input: fields({
      clientId: text.describe('The id that it has.'),
      newClientId: text.describe('An id that no other client has.'),
      reason,
    }),
    answer: z.object({ clientId: z.string() }),
    errors: ['NOT_FOUND', 'ALREADY_EXISTS'],
    handle: ({ core, input }, caller) => changeClientId(core, caller, input),
  }),
  guardedRoute({
    operationId: 'removeClient',
    method: 'DELETE',
    path: '/api/totp/{clientId}',
    operation: 'removeClient',
    summary: 'Remove a client, which turns its second factor off',
    input: fields({ reason: queryParameter(text).describe('Why, for the log.') }),
    answer: z.object({ clientId: z.string() }),
    errors: ['NOT_FOUND'],
    handle: ({ core, parameter: clientId, input }, caller) =>
      removeClient(core, caller, { ...input, clientId }),
  }),
];
