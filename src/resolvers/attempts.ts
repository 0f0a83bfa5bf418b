import {
  type AttemptError,
  type AttemptResult,
  MAX_ATTEMPTS,
  validateCodes,
} from '../services/validation/validate-many.ts';
import { builder, callerOf, needs } from './builder.ts';
import { ValidateCodeInput, ValidationType } from './validation.ts';

const AttemptErrorType = builder.objectRef<AttemptError>('AttemptError').implement({
  description: 'The error that `validateCode` would have failed with.',
  fields: (t) => ({
    code: t.exposeString('code', { description: 'One of the error codes, such as BAD_USER_INPUT.' }),
    message: t.exposeString('message', { description: 'The cause, for the developer.' }),
    field: t.exposeString('field', { nullable: true, description: 'The input that was wrong.' }),
    retryAfterSeconds: t.exposeInt('retryAfterSeconds', {
      nullable: true,
      description: 'With UNAVAILABLE: how long to wait before sending the attempt again.',
    }),
  }),
});

const AttemptResultType = builder.objectRef<AttemptResult>('AttemptResult').implement({
  description: 'What became of one attempt. Exactly one of the two fields is set.',
  fields: (t) => ({
    validation: t.expose('validation', {
      type: ValidationType,
      nullable: true,
      description: 'The answer, also for a refused code.',
    }),
    error: t.expose('error', { type: AttemptErrorType, nullable: true, description: 'Why there is none.' }),
  }),
});

const ValidateCodesInput = builder.inputType('ValidateCodesInput', {
  description: 'Several codes to check.',
  fields: (t) => ({
    attempts: t.field({ type: [ValidateCodeInput], required: true, description: `At most ${MAX_ATTEMPTS}.` }),
  }),
});

builder.mutationField('validateCodes', (t) =>
  t.field({
    // As with validateCode, the service checks the scope.
    ...needs(
      'validateCodes',
      'Checks several codes, each exactly as `validateCode` would, and answers in the order given. ' +
        'A bad attempt gets its own error and spoils no other.',
    ),
    authScopes: undefined,
    retry: 'withRequestId',
    type: [AttemptResultType],
    args: { input: t.arg({ type: ValidateCodesInput, required: true, description: 'The attempts.' }) },
    resolve: (_root, { input }, context) => validateCodes(context.core, callerOf(context), input.attempts),
  }),
);
