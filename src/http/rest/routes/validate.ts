import { z } from 'zod';
import { asError } from '../../../errors.ts';
import { METHODS, OUTCOMES } from '../../../rules/state.ts';
import {
  type ValidateCodeInput,
  type Validation,
  validateCode,
} from '../../../services/validation/validate.ts';
import {
  type AttemptError,
  checkAttemptCount,
  MAX_ATTEMPTS,
  validateCodes,
} from '../../../services/validation/validate-many.ts';
import { STATUS_OF } from '../../errors.ts';
import { renameField } from '../errors.ts';
import { codeText, END_USER_FIELDS, fields, flag, methods, readInput, text } from '../fields.ts';
import { refuseMisplaced, refuseMisspelled } from '../mistakes.ts';
import { jsonSchemaOf } from '../openapi.ts';
import { guardedRoute, type Route } from '../route.ts';

const ATTEMPT = fields({
  clientId: text,
  token: codeText.describe('The code as the user typed it, or a recovery code.'),
  requestId: text.nullish().describe('Random. A retry with the same id and code gets the same answer.'),
  remember: flag.describe('Asks for a `browserToken`.'),
  methods: methods.describe('What may pass; CODE and RECOVERY_CODE by default.'),
});

export const ValidationAnswer = z.object({
  valid: z.boolean().describe('Whether to let the user in.'),
  outcome: z.enum(OUTCOMES),
  message: z.string().describe('What to tell the person who typed the code. Safe to show to anybody.'),
  attemptsLeft: z
    .int()
    .nullable()
    .describe('Wrong codes until a wait or the lock. Show it only after the password.'),
  locked: z.boolean().describe('Whether the client is locked. Show it only after the password.'),
  suspended: z.boolean().describe('Tells a suspension from a lock. Show it only after the password.'),
  method: z.enum(METHODS).nullable().describe('If valid: what was accepted.'),
  userVerified: z
    .boolean()
    .optional()
    .describe('Present when a passkey was accepted: whether it verified its user.'),
  browserToken: z.string().optional().describe('Present when `remember` earned one. Keep it in a cookie.'),
  retryAfterSeconds: z.number().nullable().describe('How long to wait before another code can be accepted.'),
  recoveryCodesLeft: z.int().optional().describe('Present when a recovery code was accepted.'),
});

const ATTEMPT_ERROR = z.object({
  code: z.enum(Object.keys(STATUS_OF)),
  message: z.string(),
  field: z.string().optional(),
  retryAfterSeconds: z.number().optional(),
});

export function presentValidation(validation: Validation): z.infer<typeof ValidationAnswer> {
  const { recoveryCodesLeft, browserToken, userVerified } = validation;
  return {
    ...validation,
    recoveryCodesLeft: recoveryCodesLeft ?? undefined,
    userVerified: userVerified ?? undefined,
    browserToken: browserToken ?? undefined,
  };
}

function readAttempt(given: unknown): ValidateCodeInput | Error {
  try {
    refuseMisspelled(given, END_USER_FIELDS);
    const { token: code, ...attempt } = readInput(ATTEMPT, given);
    const { ipAddress, userAgent } = Object(given);
    return { ...attempt, code, ipAddress, userAgent };
  } catch (error) {
    return asError(renameField(error, 'body', 'attempts'));
  }
}

function withRestField(error: AttemptError): AttemptError {
  if (error.field !== 'code') return error;
  return { ...error, field: 'token', message: error.message.replace('code', 'token') };
}

export const VALIDATION_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'validateCode',
    method: 'POST',
    path: '/api/totp/validate',
    operation: 'validateCode',
    summary: 'Check a code',
    description: 'A refused code and an unknown client are answers with status 200: read `valid`.',
    input: ATTEMPT,
    answer: ValidationAnswer,
    async handle({ core, input }, caller) {
      const { clientId, token: code, requestId, remember, methods } = input;
      try {
        return presentValidation(
          await validateCode(core, caller, { clientId, code, requestId, remember, methods }),
        );
      } catch (error) {
        throw renameField(error, 'code', 'token');
      }
    },
  }),

  guardedRoute({
    operationId: 'validateCodes',
    method: 'POST',
    path: '/api/totp/validate-many',
    operation: 'validateCodes',
    summary: 'Check several codes',
    description: 'Each attempt is judged as if it had come alone. A bad one gets its own `error`.',
    input: fields({
      // Each is read by itself, so that a bad one spoils no other.
      attempts: z.array(z.unknown().meta({ ...jsonSchemaOf(ATTEMPT) }), { error: 'must be a list' }).meta({
        maxItems: MAX_ATTEMPTS,
        description: 'Each may also have its own `ipAddress` and `userAgent`.',
      }),
    }),
    answer: z.object({
      results: z
        .array(z.object({ validation: ValidationAnswer.optional(), error: ATTEMPT_ERROR.optional() }))
        .describe('In the order given, each with exactly one of the two fields.'),
    }),
    async handle({ core, request, input }, caller) {
      refuseMisplaced(request.body, ['requestId', 'remember', 'methods'], 'each attempt', {});
      checkAttemptCount(input.attempts);
      const results = await validateCodes(core, caller, input.attempts.map(readAttempt));
      return {
        results: results.map(({ validation, error }) => ({
          validation: validation ? presentValidation(validation) : undefined,
          error: error ? withRestField(error) : undefined,
        })),
      };
    },
  }),
];
