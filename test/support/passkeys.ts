import { randomUUID } from 'node:crypto';
import { sdkOf } from './challenges.ts';
import { softwareAuthenticator } from './software-authenticator.ts';

/** Where a server without a public URL has its pages for passkeys. */
export const originOf = ({ url }) => url.replace('127.0.0.1', 'localhost');

export const deviceFor = (server, traits = {}) =>
  softwareAuthenticator({ origin: originOf(server), ...traits });

/** An application's own forms, for one user. */
export function passkeyForms(server, { apiKey = server.apiKey, clientId = randomUUID() } = {}) {
  const sdk = sdkOf({ url: server.url, apiKey });
  const self = {
    sdk,
    clientId,
    read: () => sdk.client({ clientId: self.clientId }),
    /** Each gives the input that answers a new prompt. */
    async creation(device, bent = {}, input = {}) {
      const { id, options } = await sdk.startPasskeyRegistration({ clientId: self.clientId, ...input });
      return { id, clientId: self.clientId, response: device.create(options, bent) };
    },
    async assertion(device, bent = {}, input = {}) {
      const { id, options } = await sdk.startPasskeyValidation({ clientId: self.clientId, ...input });
      return { id, clientId: self.clientId, response: device.get(options, bent) };
    },
    register: async (...given) => sdk.confirmPasskeyRegistration(await self.creation(...given)),
    logIn: async (...given) => sdk.validatePasskey(await self.assertion(...given)),
    /** Oldest first. */
    events: async (...types: string[]) =>
      (await sdk.accessLog({ filter: { clientId: self.clientId, types } })).nodes.toReversed(),
  };
  return self;
}

/** A user who has registered one. */
export async function withPasskey(server, { apiKey, clientId, ...traits } = {}) {
  const forms = passkeyForms(server, { apiKey, clientId });
  const device = deviceFor(server, traits);
  const { passkey, recoveryCodes, message } = await forms.register(device);
  if (!passkey) throw new Error(message);
  return Object.assign(forms, { device, passkey, recoveryCodes });
}
