import type { FieldMap } from '@pothos/core';
import { type Enrollment, qrDataUrl, qrSvg } from '../services/factors/otp/enrollment.ts';
import { registerClient, revealEnrollment } from '../services/factors/otp/registration.ts';
import { rotateSecret } from '../services/factors/otp/rotation.ts';
import { AUTHENTICATOR_NAME, AuthenticatorType, authenticatorFields } from './authenticator.ts';
import { action, builder, type Types } from './builder.ts';
import { CLIENT_ID, ClientInputType, ClientType } from './client.ts';
import { once } from './once.ts';

/** The forms in which a secret is handed to an app. */
export function secretFields<Shape extends Pick<Enrollment, 'secret' | 'otpauthUrl'>>(
  t: PothosSchemaTypes.ObjectFieldBuilder<Types, Shape>,
): FieldMap {
  return {
    secret: t.string({
      resolve: ({ secret }) => secret,
      description: 'The secret in base32, for typing by hand.',
    }),
    otpauthUrl: t.string({
      resolve: ({ otpauthUrl }) => otpauthUrl,
      description: 'The `otpauth://` URL that the QR code holds.',
    }),
    qrDataUrl: t.string({
      description: 'The QR code as a PNG data URL, for `<img src>`.',
      resolve: (enrollment, _args, context) =>
        once(context, ['qrDataUrl', enrollment.otpauthUrl], () => qrDataUrl(context.core, enrollment)),
    }),
    qrSvg: t.string({
      description: 'The QR code as an SVG document.',
      resolve: (enrollment, _args, context) =>
        once(context, ['qrSvg', enrollment.otpauthUrl], () => qrSvg(context.core, enrollment)),
    }),
  };
}

export const EnrollmentType = builder.objectRef<Enrollment>('Enrollment').implement({
  description:
    'What a user needs to set an authenticator up. All its forms contain the secret: do not store them.',
  fields: (t) => ({
    client: t.expose('client', { type: ClientType, description: 'Whose it is.' }),
    authenticator: t.expose('authenticator', { type: AuthenticatorType, description: 'What it sets up.' }),
    ...secretFields(t),
    warnings: t.exposeStringList('warnings', { description: 'What may keep it from working well.' }),
  }),
});

const RegisterClientInput = builder.inputType('RegisterClientInput', {
  description: 'A new client and its first authenticator.',
  fields: (t) => ({
    clientId: t.string({ ...CLIENT_ID, description: `${CLIENT_ID.description} At most 255 characters.` }),
    label: t.string({
      description: "The user's name in the app, without a colon. Defaults to the clientId.",
    }),
    issuer: t.string({
      description: "Your service's name in the app, without a colon. Defaults to the account's issuer.",
    }),
    authenticatorName: t.string(AUTHENTICATOR_NAME),
    ...authenticatorFields(t),
    reusableCodes: t.boolean({
      defaultValue: false,
      description:
        "For a program that sends a code with every request, never for a person's login: codes have 10 digits " +
        'and are good any number of times. Needs an `expiresAt` within 30 days, and cannot be changed.',
    }),
    expiresAt: t.field({ type: 'DateTime', description: 'When the client ceases to exist.' }),
  }),
});

const RevealEnrollmentInput = builder.inputType('RevealEnrollmentInput', {
  description: 'An authenticator to show again.',
  fields: (t) => ({
    clientId: t.string(CLIENT_ID),
    authenticatorId: t.id({ description: "Defaults to the client's newest." }),
  }),
});

action('registerClient', {
  retry: 'never',
  description: 'Registers a user, who is PENDING until a first code is accepted.',
  input: RegisterClientInput,
  type: EnrollmentType,
  service: registerClient,
});

action('rotateSecret', {
  retry: 'never',
  description:
    "Replaces all of a client's authenticators with one new one, at once, ends its passkeys and recovery codes and clears its failures. " +
    'This is for a secret that has leaked. For a new phone use `startEnrollment`, which keeps the old one until the new one works.',
  input: ClientInputType,
  type: EnrollmentType,
  service: rotateSecret,
});

action('revealEnrollment', {
  retry: 'never',
  description:
    'Shows a secret and its QR code again, and logs that. Once the authenticator is confirmed, only SECRETS will do.',
  input: RevealEnrollmentInput,
  type: EnrollmentType,
  service: revealEnrollment,
});
