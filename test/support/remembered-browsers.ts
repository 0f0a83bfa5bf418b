import { COUNTER, enrol } from './codes.ts';
import type { TestServer } from './server.ts';

const mutation = (name: string, selection: string) =>
  `mutation ($input: ${name.charAt(0).toUpperCase()}${name.slice(1)}Input!) { ${name}(input: $input) { ${selection} } }`;

export const BROWSERS = 'rememberedBrowsers { id userAgent createdAt lastUsedAt expiresAt }';

/** A new client with a counter for an authenticator, so that it always has a fresh code. */
export async function userWithBrowsers(server: TestServer, input = {}, credential = server.apiKey) {
  const user = await enrol(server, { ...COUNTER, ...input }, credential);
  const { clientId } = user;
  const call = (name: string, selection: string, more: object) =>
    server.ask(mutation(name, selection), { input: { clientId, ...more } }, credential);
  let counter = 0;
  const signIn = (more = {}) =>
    call('validateCode', 'outcome browserToken', { code: user.code(counter++), remember: true, ...more });
  return {
    ...user,
    signIn,
    remember: async (more = {}) => (await signIn(more)).browserToken,
    getsIn: async (token: string, more = {}) =>
      (await call('validateBrowser', 'valid', { token, ...more })).valid,
    forget: (more = {}) => call('forgetBrowsers', BROWSERS, more),
    async browsers() {
      const query = `query ($clientId: String!) { client(clientId: $clientId) { ${BROWSERS} } }`;
      return (await server.ask(query, { clientId }, credential)).rememberedBrowsers;
    },
  };
}
