import { type Algorithm, COMMON_PARAMETERS, type OtpType } from '../rules/otp/parameters.ts';
import type { SecretEncoding } from '../rules/otp/secret.ts';
import type { Authenticator } from '../rules/state.ts';
import { builder, described, type Types } from './builder.ts';
import { NodeInterface } from './node.ts';

export const OtpTypeEnum = builder.enumType('OtpType', {
  description: 'What moves an authenticator on to its next code.',
  values: described<OtpType>({ TOTP: 'Time (RFC 6238).', HOTP: 'A counter (RFC 4226).' }),
});

export const AlgorithmEnum = builder.enumType('Algorithm', {
  description: 'The hash in the HMAC that makes codes.',
  values: described<Algorithm>({
    SHA1: 'What every app supports. Its known weaknesses do not affect HMAC.',
    SHA256: 'SHA-256. Some apps silently use SHA1 instead.',
    SHA512: 'SHA-512. Some apps silently use SHA1 instead.',
  }),
});

export const SecretEncodingEnum = builder.enumType('SecretEncoding', {
  description:
    'How an existing secret is written. It is never guessed: some strings are both hex and base32.',
  values: described<SecretEncoding>({
    BASE32: 'Base32, in any letter case and grouping.',
    HEX: 'Hexadecimal.',
    BASE64: 'Base64, standard or URL-safe.',
    TEXT: "The text's own UTF-8 bytes are the key.",
  }),
});

export const AuthenticatorType = builder.objectRef<Authenticator>('Authenticator').implement({
  interfaces: [NodeInterface],
  description: 'One secret with its parameters: a phone, or a hardware token.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The authenticator's id." }),
    name: t.exposeString('name', { nullable: true, description: 'What its owner calls it.' }),
    type: t.expose('type', { type: OtpTypeEnum, description: 'Whether time or a counter moves it on.' }),
    algorithm: t.expose('algorithm', { type: AlgorithmEnum, description: 'Its hash.' }),
    digits: t.exposeInt('digits', { description: 'The length of its codes.' }),
    period: t.exposeInt('period', { nullable: true, description: 'Seconds per code; null for HOTP.' }),
    clockOffsetSeconds: t.int({
      description: 'How far its clock is known to be ahead, since it was resynchronized.',
      resolve: ({ driftSteps, period }) => driftSteps * (period ?? 0),
    }),
    confirmedAt: t.expose('confirmedAt', {
      type: 'DateTime',
      nullable: true,
      description:
        "When it first had a code accepted, was resynchronized, or came from an import or the gate's file.",
    }),
    lastUsedAt: t.expose('lastUsedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When its latest code was accepted, or spent by a resynchronization.',
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was added.' }),
  }),
});

export const AUTHENTICATOR_NAME = {
  description: 'What its owner calls the authenticator, such as "Work phone".',
};

/** The input fields that describe a new authenticator. Pothos infers the input's type from what this returns. */
export const authenticatorFields = (t: PothosSchemaTypes.InputFieldBuilder<Types, 'InputObject'>) => ({
  type: t.field({
    type: OtpTypeEnum,
    defaultValue: COMMON_PARAMETERS.type,
    description: 'Whether time or a counter moves it on.',
  }),
  algorithm: t.field({
    type: AlgorithmEnum,
    defaultValue: COMMON_PARAMETERS.algorithm,
    description: 'The hash.',
  }),
  digits: t.int({
    defaultValue: COMMON_PARAMETERS.digits,
    description: 'The length of a code, from 6 to 10.',
  }),
  period: t.int({
    defaultValue: COMMON_PARAMETERS.period,
    description: 'Seconds per code, from 1 to 600.',
  }),
  secret: t.string({
    description: 'An existing secret of 10 to 128 bytes; without it the server makes one.',
  }),
  secretEncoding: t.field({
    type: SecretEncodingEnum,
    defaultValue: 'BASE32',
    description: 'How `secret` is written.',
  }),
  counter: t.int({ description: "For HOTP: the counter of the token's next code. Defaults to 0." }),
});
