import { z } from 'zod';
import { OUTCOMES } from '../../../rules/state.ts';
import { confirmEnrollment } from '../../../services/factors/otp/confirm-enrollment.ts';
import { qrDataUrl } from '../../../services/factors/otp/enrollment.ts';
import { startEnrollment } from '../../../services/factors/otp/start-enrollment.ts';
import { codeText, fields, flag, text, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';
import { EnrollmentAnswer } from './clients.ts';

const session = text.describe("Whatever names the browser's session in your application.");

export const ENROLLMENT_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'startEnrollment',
    method: 'POST',
    path: '/api/enrollments',
    operation: 'startEnrollment',
    summary: 'Start an enrollment',
    description:
      'Holds a secret for 15 minutes, for this session alone. Nothing changes until it is confirmed.',
    input: fields({
      clientId: text.describe('Your own id for the user, who may be new.'),
      session,
      label: text.nullish().describe("The user's name in the app."),
      issuer: text.nullish().describe("Your name in the app; by default the client's or the account's."),
      authenticatorName: text.nullish().describe('What the user calls this authenticator.'),
      replace: flag.describe("Whether the confirmation removes the client's other authenticators."),
      restart: flag.describe('Makes a new secret even though one is pending.'),
    }),
    answer: EnrollmentAnswer.omit({ clientId: true }).extend({ expiresAt: timestamp }),
    async handle({ core, input }, caller) {
      const pending = await startEnrollment(core, caller, input);
      return { ...pending, qrDataUrl: await qrDataUrl(core, pending) };
    },
  }),
  guardedRoute({
    operationId: 'confirmEnrollment',
    method: 'POST',
    path: '/api/enrollments/confirm',
    operation: 'confirmEnrollment',
    summary: 'Confirm an enrollment with its first code',
    description: 'A refused code is an answer with status 200: read `valid`.',
    input: fields({
      clientId: text,
      session,
      code: codeText.describe('The code as the user typed it.'),
      requestId: text.nullish().describe('Random. A retry with the same id and code gets the same answer.'),
    }),
    answer: z.object({
      valid: z.boolean().describe('Whether the authenticator is now in use.'),
      outcome: z.enum(OUTCOMES).describe('UNKNOWN_CLIENT when nothing is pending for this session.'),
      message: z.string().describe('What to tell the person who typed the code.'),
      retryAfterSeconds: z.number().nullable().describe('How long to wait, after too many wrong codes.'),
      recoveryCodes: z.array(z.string()).nullable().describe('For a client that had no unused ones.'),
    }),
    handle: ({ core, input }, caller) => confirmEnrollment(core, caller, input),
  }),
];
