import type { Finding } from '../rules/otp/diagnose.ts';
import {
  type Diagnosis,
  diagnoseCode,
  type Resynchronization,
  resynchronizeAuthenticator,
} from '../services/factors/otp/troubleshooting.ts';
import { AuthenticatorType } from './authenticator.ts';
import { action, builder, described } from './builder.ts';
import { CLIENT_ID, REASON } from './client.ts';

const MATCHED = {
  type: AuthenticatorType,
  nullable: true,
  description: 'The authenticator that matched.',
} as const;

const FindingEnum = builder.enumType('DiagnosisFinding', {
  description: 'Why a code is refused.',
  values: described<Finding>({
    ALREADY_USED: 'The code, or a later one, was already accepted.',
    CORRECT: 'Nothing is wrong with the code. The client may be throttled or locked.',
    PARAMETERS_IGNORED: 'The app ignored the algorithm, digits or period, and uses SHA1, 6 or 30 s instead.',
    CLOCK_OFF: "The authenticator's clock is off by about `clockOffsetSeconds`.",
    COUNTER_AHEAD: "An HOTP token's button was pressed too often. Resynchronize it.",
    NO_MATCH: 'Nothing matches.',
    MALFORMED: 'Not a code of the right length.',
  }),
});

const DiagnosisType = builder.objectRef<Diagnosis>('Diagnosis').implement({
  description: 'What is wrong with a code. Never let anybody in on the strength of it.',
  fields: (t) => ({
    finding: t.expose('finding', { type: FindingEnum, description: 'The cause.' }),
    message: t.exposeString('message', { description: 'The cause and its remedy, for people to read.' }),
    clockOffsetSeconds: t.exposeInt('clockOffsetSeconds', {
      nullable: true,
      description: 'For CLOCK_OFF: positive when the authenticator is ahead. Exact to one period.',
    }),
    authenticator: t.expose('authenticator', MATCHED),
  }),
});

const ResynchronizationOutcomeEnum = builder.enumType('ResynchronizationOutcome', {
  description: 'What became of two consecutive codes.',
  values: described<Resynchronization['outcome']>({
    RESYNCHRONIZED: "Both are spent, and the authenticator's next code will be accepted.",
    ALREADY_USED: 'They lie before a code that was accepted, and going back would allow replays.',
    NO_MATCH: 'They are not consecutive codes within 1,500 steps.',
  }),
});

const ResynchronizationType = builder.objectRef<Resynchronization>('Resynchronization').implement({
  description: 'The answer to a resynchronization. It lets nobody in.',
  fields: (t) => ({
    outcome: t.expose('outcome', { type: ResynchronizationOutcomeEnum, description: 'Whether it worked.' }),
    authenticator: t.expose('authenticator', MATCHED),
  }),
});

action('diagnoseCode', {
  retry: 'never',
  description: 'Says why a code is refused, and spends nothing. Rate-limited for each client.',
  input: builder.inputType('DiagnoseCodeInput', {
    description: 'A refused code.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      code: t.string({ required: true, description: 'As the authenticator showed it.' }),
      typedAt: t.field({
        type: 'DateTime',
        description: 'When it showed it, if not now: within the last 7 days.',
      }),
      reason: t.string(REASON),
    }),
  }),
  type: DiagnosisType,
  service: diagnoseCode,
});

action('resynchronizeAuthenticator', {
  retry: 'never',
  description:
    "Catches up with an HOTP token's counter or a TOTP token's drifted clock. Rate-limited for each client.",
  input: builder.inputType('ResynchronizeAuthenticatorInput', {
    description: 'Two consecutive codes.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      authenticatorId: t.id({ description: "Without it, each of the client's authenticators is tried." }),
      code: t.string({ required: true, description: 'A code that the authenticator showed.' }),
      nextCode: t.string({ required: true, description: 'The one after it, which it shows now.' }),
      reason: t.string(REASON),
    }),
  }),
  type: ResynchronizationType,
  service: resynchronizeAuthenticator,
});
