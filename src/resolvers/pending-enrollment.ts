import {
  confirmEnrollment,
  type EnrollmentConfirmation,
} from '../services/factors/otp/confirm-enrollment.ts';
import { type PendingEnrollment, startEnrollment } from '../services/factors/otp/start-enrollment.ts';
import { AUTHENTICATOR_NAME } from './authenticator.ts';
import { action, builder } from './builder.ts';
import { CLIENT_ID, ClientType } from './client.ts';
import { secretFields } from './enrollment.ts';
import { OutcomeEnum } from './validation.ts';

const SESSION = {
  required: true,
  description:
    "Whatever names the browser's session in your application, such as its id. At most 1,024 characters.",
} as const;

export const PendingEnrollmentType = builder.objectRef<PendingEnrollment>('PendingEnrollment').implement({
  description: 'A secret that waits for its first code. All its forms contain the secret: do not store them.',
  fields: (t) => ({
    ...secretFields(t),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      description: 'When it can no longer be confirmed.',
    }),
  }),
});

const ConfirmationType = builder.objectRef<EnrollmentConfirmation>('EnrollmentConfirmation').implement({
  description: 'The answer to the first code of a pending secret. A refusal is data, not an error.',
  fields: (t) => ({
    valid: t.exposeBoolean('valid', { description: 'Whether the authenticator is now in use.' }),
    outcome: t.expose('outcome', {
      type: OutcomeEnum,
      description: 'Why, or why not. UNKNOWN_CLIENT when nothing is pending for this session.',
    }),
    message: t.exposeString('message', { description: 'What to tell the person who typed the code.' }),
    retryAfterSeconds: t.exposeInt('retryAfterSeconds', {
      nullable: true,
      description: 'How long to wait, after too many wrong codes.',
    }),
    client: t.expose('client', { type: ClientType, nullable: true, description: 'The client, if valid.' }),
    recoveryCodes: t.exposeStringList('recoveryCodes', {
      nullable: true,
      description: 'Ten recovery codes, for a client that had no unused ones. They are shown this once.',
    }),
  }),
});

action('startEnrollment', {
  retry: 'never',
  description:
    'Holds a secret for 15 minutes, which only this session is shown. Nothing changes until `confirmEnrollment`.',
  input: builder.inputType('StartEnrollmentInput', {
    description: 'Who enrolls, and in which browser. Of several calls, the latest counts.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      session: t.string(SESSION),
      label: t.string({
        description:
          "The user's name in the app, without a colon. Defaults to the client's, or the clientId.",
      }),
      issuer: t.string({
        description:
          "Your service's name in the app, without a colon. Defaults to the client's or the account's.",
      }),
      authenticatorName: t.string(AUTHENTICATOR_NAME),
      replace: t.boolean({
        defaultValue: false,
        description: "Whether the confirmation removes the client's other authenticators. Its passkeys stay.",
      }),
      restart: t.boolean({
        defaultValue: false,
        description: 'Makes a new secret even though one is pending. Its wrong codes stay counted.',
      }),
    }),
  }),
  type: PendingEnrollmentType,
  service: startEnrollment,
});

action('confirmEnrollment', {
  retry: 'withRequestId',
  description:
    "Checks a code against the session's pending secret alone. If it is right, makes the client or adds the authenticator.",
  input: builder.inputType('ConfirmEnrollmentInput', {
    description: 'The first code of a pending secret.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      session: t.string(SESSION),
      code: t.string({ required: true, description: 'The code, as the user typed it.' }),
      requestId: t.string({
        description:
          'Makes a retry safe: the same requestId, session and code within 60 s get the first answer again, ' +
          'with the same recovery codes.',
      }),
    }),
  }),
  type: ConfirmationType,
  service: confirmEnrollment,
});
