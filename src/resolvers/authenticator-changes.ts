import {
  addAuthenticator,
  removeAuthenticator,
  renameAuthenticator,
} from '../services/factors/otp/authenticators.ts';
import { MAX_AUTHENTICATORS } from '../services/secrets/secrets.ts';
import { AUTHENTICATOR_NAME, AuthenticatorType, authenticatorFields } from './authenticator.ts';
import { action, builder } from './builder.ts';
import { CLIENT_ID, ClientType, REASON } from './client.ts';
import { EnrollmentType } from './enrollment.ts';

const AUTHENTICATOR_ID = {
  required: true,
  description: "The id of one of the client's authenticators.",
} as const;

action('addAuthenticator', {
  retry: 'never',
  description: `Gives a client a further authenticator, up to ${MAX_AUTHENTICATORS}. A code from any of them is accepted.`,
  input: builder.inputType('AddAuthenticatorInput', {
    description: 'A further authenticator.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      name: t.string(AUTHENTICATOR_NAME),
      ...authenticatorFields(t),
      reason: t.string(REASON),
    }),
  }),
  type: EnrollmentType,
  service: addAuthenticator,
});

action('renameAuthenticator', {
  retry: 'never',
  description: "Sets an authenticator's name.",
  input: builder.inputType('RenameAuthenticatorInput', {
    description: 'An authenticator and its new name.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      authenticatorId: t.id(AUTHENTICATOR_ID),
      name: t.string({ required: true, description: 'The new name. An empty one removes it.' }),
    }),
  }),
  type: AuthenticatorType,
  service: renameAuthenticator,
});

action('removeAuthenticator', {
  retry: 'never',
  description: "Deletes an authenticator, unless it is the client's only one. Its codes die at once.",
  input: builder.inputType('RemoveAuthenticatorInput', {
    description: 'Names an authenticator.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      authenticatorId: t.id(AUTHENTICATOR_ID),
      reason: t.string(REASON),
    }),
  }),
  type: ClientType,
  service: removeAuthenticator,
});
