import { z } from 'zod';
import type { Passkey } from '../../../rules/state.ts';
import { confirmPasskeyRegistration } from '../../../services/factors/passkeys/confirm-registration.ts';
import { removePasskey } from '../../../services/factors/passkeys/passkeys.ts';
import { startPasskeyRegistration } from '../../../services/factors/passkeys/start-registration.ts';
import { startPasskeyValidation, validatePasskey } from '../../../services/validation/passkeys.ts';
import { fields, flag, purpose, reason, text, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';
import { ClientAnswer, presentClient } from './client-list.ts';
import { presentValidation, ValidationAnswer } from './validate.ts';

export const PasskeyAnswer = z.object({
  id: z.string(),
  name: z.string().nullable(),
  domain: z.string().describe('What it was made for.'),
  synced: z.boolean().describe('Whether a password manager or a platform has copied it.'),
  createdAt: timestamp,
  lastUsedAt: timestamp.nullable(),
});

export const presentPasskey = (passkey: Passkey): z.infer<typeof PasskeyAnswer> => ({
  ...passkey,
  domain: passkey.rpId,
});

const START = {
  clientId: text,
  purpose,
  requireUserVerification: flag.describe(
    'Refuses a device that does not ask for a fingerprint, a face or a PIN.',
  ),
};

const PromptAnswer = z.object({
  id: z.string().describe("Keep it in the user's session until the response comes."),
  options: z
    .custom<object>()
    .meta({ type: 'object', additionalProperties: true })
    .describe("WebAuthn's options in their JSON form."),
  expiresAt: timestamp,
});

const RESPONSE = {
  id: text.describe("The prompt's id."),
  clientId: text,
  response: z
    .unknown()
    .refine((given) => given != null, 'is required')
    .describe(
      'The credential in its JSON form, or `{ "error": "…" }` with the name of what the browser threw.',
    ),
  purpose,
  requestId: text.nullish().describe('Random. A retry with the same id and response gets the same answer.'),
};

const REFUSAL = 'A refused response is an answer with status 200: read `valid`.';

export const PASSKEY_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'startPasskeyRegistration',
    method: 'POST',
    path: '/api/passkeys/registrations',
    operation: 'startPasskeyRegistration',
    summary: 'Make a prompt for a new passkey',
    description: 'It lasts five minutes. Nothing changes until it is confirmed.',
    input: fields({ ...START, label: text.nullish().describe("The user's name on the passkey.") }),
    answer: PromptAnswer,
    handle: ({ core, input }, caller) => startPasskeyRegistration(core, caller, input),
  }),
  guardedRoute({
    operationId: 'confirmPasskeyRegistration',
    method: 'POST',
    path: '/api/passkeys/registrations/confirm',
    operation: 'confirmPasskeyRegistration',
    summary: 'Add the passkey that a browser has made',
    description: REFUSAL,
    input: fields({ ...RESPONSE, name: text.nullish().describe('What the user calls this passkey.') }),
    answer: z.object({
      valid: z.boolean().describe('Whether the passkey is now in use.'),
      message: z.string().describe('What to tell the user.'),
      detail: z.string().nullable().describe('Why it was refused, for the developer.'),
      passkey: PasskeyAnswer.nullable(),
      recoveryCodes: z.array(z.string()).nullable().describe('For a client that had no unused ones.'),
    }),
    async handle({ core, input }, caller) {
      const confirmation = await confirmPasskeyRegistration(core, caller, input);
      return { ...confirmation, passkey: confirmation.passkey && presentPasskey(confirmation.passkey) };
    },
  }),
  guardedRoute({
    operationId: 'startPasskeyValidation',
    method: 'POST',
    path: '/api/passkeys/validations',
    operation: 'startPasskeyValidation',
    summary: "Make a prompt for one of a client's passkeys",
    input: fields(START),
    answer: PromptAnswer,
    errors: ['NOT_FOUND'],
    handle: ({ core, input }, caller) => startPasskeyValidation(core, caller, input),
  }),
  guardedRoute({
    operationId: 'validatePasskey',
    method: 'POST',
    path: '/api/passkeys/validate',
    operation: 'validatePasskey',
    summary: 'Check a passkey',
    description: REFUSAL,
    input: fields({ ...RESPONSE, remember: flag.describe('Asks for a `browserToken`.') }),
    answer: ValidationAnswer,
    handle: async ({ core, input }, caller) => presentValidation(await validatePasskey(core, caller, input)),
  }),
  guardedRoute({
    operationId: 'removePasskey',
    method: 'POST',
    path: '/api/passkeys/remove',
    operation: 'removePasskey',
    summary: "Remove a passkey that is not the client's last factor",
    input: fields({ clientId: text, passkeyId: text, reason }),
    answer: ClientAnswer,
    errors: ['NOT_FOUND'],
    handle: async ({ core, input }, caller) => presentClient(await removePasskey(core, caller, input)),
  }),
];
