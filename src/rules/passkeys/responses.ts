// The shape of what a browser sends back. Only fields of a known type reach the library.
import type { AuthenticationResponseJSON, RegistrationResponseJSON } from '@simplewebauthn/server';
import { z } from 'zod';
import type { PasskeyFault, PasskeyRefusal } from './faults.ts';

/** Room for a chain of certificates, which some devices send unasked. */
export const MAX_RESPONSE_LENGTH = 65_536;

/** By the name of what `navigator.credentials` threw. Browsers do not tell a canceled prompt from a missing passkey. */
const BROWSER_FAULTS = new Map<unknown, PasskeyFault>([
  ['InvalidStateError', 'duplicate'],
  ['SecurityError', 'wrongDomain'],
  ['NotSupportedError', 'unsupported'],
  ['ConstraintError', 'unsupported'],
  ['TimeoutError', 'noPrompt'],
]);

const bytes = z
  .string()
  .regex(/^[\w+/-]*={0,2}$/)
  .transform((text) => Buffer.from(text, 'base64url').toString('base64url'));

const Credential = z.object({ id: bytes, rawId: bytes, type: z.literal('public-key') });

const Registration = Credential.extend({
  response: z.object({
    clientDataJSON: bytes,
    attestationObject: bytes,
    // Only hints for a later prompt.
    transports: z
      .array(z.string().regex(/^[a-z-]{1,32}$/))
      .max(8)
      .catch([]),
  }),
});

const Assertion = Credential.extend({
  response: z.object({
    clientDataJSON: bytes,
    authenticatorData: bytes,
    signature: bytes,
    userHandle: bytes.nullish(),
  }),
});

/** Takes the object or its JSON. What is too long or too deep becomes empty, and so malformed. */
export function responseAsText(given: unknown): string {
  try {
    const text = typeof given === 'string' ? given : JSON.stringify(given);
    return text.length <= MAX_RESPONSE_LENGTH ? text : '';
  } catch {
    return '';
  }
}

function read<Response>(shape: z.ZodType, text: string): Response | PasskeyRefusal {
  try {
    const given = JSON.parse(text);
    if (typeof given.error !== 'string') return shape.parse(given) as Response;
    const culprit = /^[A-Za-z]{0,30}Error$/.exec(given.error)?.[0];
    return { fault: BROWSER_FAULTS.get(given.error) ?? 'cancelled', culprit };
  } catch {
    return { fault: 'malformed' };
  }
}

export const readRegistration = (text: string): RegistrationResponseJSON | PasskeyRefusal =>
  read(Registration, text);

export const readAssertion = (text: string): AuthenticationResponseJSON | PasskeyRefusal =>
  read(Assertion, text);
