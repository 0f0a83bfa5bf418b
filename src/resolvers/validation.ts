import type { Method, Outcome } from '../rules/state.ts';
import { type Validation, validateCode } from '../services/validation/validate.ts';
import { AuthenticatorType } from './authenticator.ts';
import { builder, callerOf, described, needs } from './builder.ts';
import { CLIENT_ID } from './client.ts';

export const OutcomeEnum = builder.enumType('ValidationOutcome', {
  description: 'What became of a code or a passkey. Only VALID lets the user in.',
  values: described<Outcome>({
    VALID: 'The code is right, and now spent.',
    INVALID: 'The code is wrong, and was counted. A wrong passkey is not counted.',
    REPLAYED:
      "The code, or a later one, was already accepted, or the passkey's prompt was answered. Not counted.",
    THROTTLED: 'Too many wrong codes: this one was not looked at. Wait `retryAfterSeconds`.',
    LOCKED: 'The client is locked or suspended: the code was not looked at.',
    MALFORMED:
      'Not a code of the right length, not a WebAuthn response, or of a method that was not named. Not counted.',
    UNKNOWN_CLIENT: 'No client has this clientId.',
  }),
});

export const MethodEnum = builder.enumType('Method', {
  description: 'A way to prove the second factor.',
  values: described<Method>({
    CODE: "An authenticator's code.",
    RECOVERY_CODE: 'A recovery code.',
    RECOVERY_PASS: 'A pass from `createRecoveryPass`.',
    PASSKEY: 'A passkey, on a hosted page or through `validatePasskey`.',
  }),
});

export const ValidationType = builder.objectRef<Validation>('Validation').implement({
  description: 'The answer to a code or a passkey. A refusal is data, not an error.',
  fields: (t) => ({
    valid: t.exposeBoolean('valid', { description: 'Whether to let the user in.' }),
    outcome: t.expose('outcome', { type: OutcomeEnum, description: 'Why, or why not.' }),
    message: t.exposeString('message', {
      description:
        'What to tell the person who typed the code, in English. It does not tell whether the client exists.',
    }),
    attemptsLeft: t.exposeInt('attemptsLeft', {
      nullable: true,
      description:
        'After a refusal: how many more wrong codes bring on a wait or the lock, and 0 during either. ' +
        'It tells that the client exists, so show it only after the password.',
    }),
    locked: t.exposeBoolean('locked', {
      description:
        'Whether this refusal found or left the client locked. ' +
        'It tells that the client exists, so show it only after the password.',
    }),
    suspended: t.exposeBoolean('suspended', {
      description:
        'Tells a suspension from a lock, since both are `LOCKED`. Show it only after the password.',
    }),
    method: t.expose('method', {
      type: MethodEnum,
      nullable: true,
      description: 'If valid: what was accepted.',
    }),
    userVerified: t.exposeBoolean('userVerified', {
      nullable: true,
      description: 'If a passkey was accepted: whether its device asked for a fingerprint, a face or a PIN.',
    }),
    retryAfterSeconds: t.exposeInt('retryAfterSeconds', {
      nullable: true,
      description:
        'How long until trying again makes sense: the rest of a wait, or the time to the next code.',
    }),
    authenticator: t.expose('authenticator', {
      type: AuthenticatorType,
      nullable: true,
      description: 'The authenticator whose code was accepted.',
    }),
    usedRecoveryCode: t.exposeBoolean('usedRecoveryCode', {
      description: 'Whether a recovery code was accepted.',
    }),
    recoveryCodesLeft: t.exposeInt('recoveryCodesLeft', {
      nullable: true,
      description: 'If one was, how many are left.',
    }),
    browserToken: t.exposeString('browserToken', {
      nullable: true,
      description:
        'With `remember` and an accepted code: a secret to keep in a cookie, for `validateBrowser`. ' +
        "Null if the policy's `rememberDays` is 0, or the client has reusable codes.",
    }),
    reusableForSeconds: t.exposeFloat('reusableForSeconds', {
      nullable: true,
      description:
        'Set when a client with `reusableCodes` was let in: how long this answer may be remembered.',
    }),
  }),
});

export const ValidateCodeInput = builder.inputType('ValidateCodeInput', {
  description: 'A code to check.',
  fields: (t) => ({
    clientId: t.string(CLIENT_ID),
    code: t.string({
      required: true,
      description:
        "A code or a recovery code, as the user typed it: blanks, dashes and any script's digits are fine.",
    }),
    methods: t.field({
      type: [MethodEnum],
      description:
        'What may pass: by default `CODE` and `RECOVERY_CODE`. Anything else is `MALFORMED`, and is neither counted nor spent.',
    }),
    remember: t.boolean({
      defaultValue: false,
      description: 'Asks for a `browserToken` if the code is accepted.',
    }),
    requestId: t.string({
      description:
        'Makes a retry safe: the same requestId and code within 60 s get the first answer again. ' +
        'Make a new, random one for each attempt, and never take it from the user.',
    }),
    ipAddress: t.string({ description: "The end user's address, for the log. Defaults to the caller's." }),
    userAgent: t.string({ description: "The end user's browser, for the log. Defaults to the caller's." }),
  }),
});

builder.mutationField('validateCode', (t) =>
  t.field({
    // The service checks the scope. The plugin would too, but its cache for each request outlives a
    // minor garbage collection, which this hot path would feel.
    ...needs('validateCode', 'Checks a code. It is accepted once, and every guess is counted and logged.'),
    authScopes: undefined,
    retry: 'withRequestId',
    mergesInto: 'validateCodes',
    type: ValidationType,
    args: {
      input: t.arg({ type: ValidateCodeInput, required: true, description: 'Whose code, and which.' }),
    },
    resolve: (_root, { input }, context) => validateCode(context.core, callerOf(context), input),
  }),
);
