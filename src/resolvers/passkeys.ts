import { MAX_RESPONSE_LENGTH } from '../rules/passkeys/responses.ts';
import type { Client, Passkey } from '../rules/state.ts';
import {
  confirmPasskeyRegistration,
  type PasskeyConfirmation,
} from '../services/factors/passkeys/confirm-registration.ts';
import { passkeysOf, removePasskey } from '../services/factors/passkeys/passkeys.ts';
import type { PasskeyOffer } from '../services/factors/passkeys/prompts.ts';
import { MAX_PASSKEYS, startPasskeyRegistration } from '../services/factors/passkeys/start-registration.ts';
import { LOGIN } from '../services/support/input.ts';
import { startPasskeyValidation, validatePasskey } from '../services/validation/passkeys.ts';
import { action, builder, UNCACHED } from './builder.ts';
import { CLIENT_ID, ClientType, REASON } from './client.ts';
import { ValidationType } from './validation.ts';

builder.scalarType('JSON', {
  description: "One of WebAuthn's JSON forms, as an object.",
  serialize: (value) => value,
  parseValue: (value) => value,
});

const PasskeyType = builder.objectRef<Passkey>('Passkey').implement({
  description: "A key pair whose private half stays on the user's devices.",
  fields: (t) => ({
    id: t.exposeID('id', { description: "Tickgate's id for it, which the log has as `authenticatorId`." }),
    name: t.exposeString('name', { nullable: true, description: 'What its owner calls it.' }),
    domain: t.exposeString('rpId', {
      description: "What it was made for. It works only while that is the account's `passkeyDomainInUse`.",
    }),
    synced: t.exposeBoolean('synced', {
      description: 'Whether a password manager or a platform has copied it, as the device said last.',
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was registered.' }),
    lastUsedAt: t.expose('lastUsedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it was last accepted.',
    }),
  }),
});

builder.objectField(ClientType, 'passkeys', (t) =>
  t.loadableList({
    type: PasskeyType,
    description: `Its passkeys, oldest first: up to ${MAX_PASSKEYS}.`,
    loaderOptions: UNCACHED,
    load: (clients: Client[], { core }) => passkeysOf(core, clients),
    resolve: (client) => client,
  }),
);

const PromptType = builder.objectRef<PasskeyOffer>('PasskeyPrompt').implement({
  description: 'A request for a browser. It lasts five minutes, and its first answer spends it.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "Keep it in the user's session until the response comes." }),
    options: t.field({
      type: 'JSON',
      description: 'For `PublicKeyCredential.parseCreationOptionsFromJSON` or `parseRequestOptionsFromJSON`.',
      resolve: ({ options }) => options,
    }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When it can no longer be answered.' }),
  }),
});

const StartInput = builder.inputType('StartPasskeyInput', {
  description: 'Whom to ask for a passkey, and for what.',
  fields: (t) => ({
    clientId: t.string(CLIENT_ID),
    label: t.string({
      description:
        "For a registration: the user's name on the passkey. Defaults to the client's, or the clientId.",
    }),
    purpose: t.string({
      defaultValue: LOGIN,
      description: 'Your own word for what is being allowed. The response must name the same.',
    }),
    requireUserVerification: t.boolean({
      defaultValue: false,
      description: 'Refuses a device that does not ask for a fingerprint, a face or a PIN.',
    }),
  }),
});

const ResponseInput = builder.inputType('PasskeyResponseInput', {
  description: "A browser's answer to a prompt.",
  fields: (t) => ({
    id: t.id({ required: true, description: "The prompt's id." }),
    clientId: t.string(CLIENT_ID),
    response: t.field({
      type: 'JSON',
      required: true,
      description:
        `The credential in its JSON form, of up to ${MAX_RESPONSE_LENGTH.toLocaleString('en')} characters. ` +
        'If the browser threw, send `{ error: error.name }`, which logs that and gives words for the user.',
    }),
    name: t.string({ description: 'For a registration: what the user calls this passkey.' }),
    purpose: t.string({ defaultValue: LOGIN, description: 'The one that the prompt was made for.' }),
    remember: t.boolean({ defaultValue: false, description: 'For a validation: asks for a `browserToken`.' }),
    requestId: t.string({
      description:
        'Makes a retry safe: the same requestId and response within 60 s get the first answer again.',
    }),
  }),
});

action('startPasskeyRegistration', {
  retry: 'never',
  description: 'Makes a prompt for a new passkey. The id may be new. Nothing changes until the confirmation.',
  input: StartInput,
  type: PromptType,
  service: startPasskeyRegistration,
});

action('confirmPasskeyRegistration', {
  retry: 'withRequestId',
  description:
    "Checks the browser's answer. If it is right, adds the passkey, and makes the client if there is none.",
  input: ResponseInput,
  type: builder.objectRef<PasskeyConfirmation>('PasskeyConfirmation').implement({
    description: 'The answer to a new passkey. A refusal is data, not an error.',
    fields: (t) => ({
      valid: t.exposeBoolean('valid', { description: 'Whether the passkey is now in use.' }),
      message: t.exposeString('message', { description: 'What to tell the user, in English.' }),
      detail: t.exposeString('detail', {
        nullable: true,
        description: 'Why it was refused, for the developer.',
      }),
      passkey: t.expose('passkey', {
        type: PasskeyType,
        nullable: true,
        description: 'The passkey, if valid.',
      }),
      recoveryCodes: t.exposeStringList('recoveryCodes', {
        nullable: true,
        description: 'Ten recovery codes, for a client that had no unused ones. They are shown this once.',
      }),
    }),
  }),
  service: confirmPasskeyRegistration,
});

action('startPasskeyValidation', {
  retry: 'never',
  description:
    "Makes a prompt for one of the client's passkeys. It fails with `NOT_FOUND` if none can be used.",
  input: StartInput,
  type: PromptType,
  service: startPasskeyValidation,
});

action('validatePasskey', {
  retry: 'withRequestId',
  description:
    "Checks the browser's answer. A right one passes and clears a wait or a lock. A wrong one is logged, and not counted.",
  input: ResponseInput,
  type: ValidationType,
  service: validatePasskey,
});

action('removePasskey', {
  retry: 'never',
  description:
    "Removes a passkey, and ends the client's remembered browsers, gate sessions and challenges. Its last factor is refused.",
  input: builder.inputType('RemovePasskeyInput', {
    description: 'A client and one of its passkeys.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      passkeyId: t.id({ required: true, description: "The id of one of the client's passkeys." }),
      reason: t.string(REASON),
    }),
  }),
  type: ClientType,
  service: removePasskey,
});
