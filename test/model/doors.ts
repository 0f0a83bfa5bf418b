// Each door sends a mutation in its own way, and resolves to the result or to `{ refused: <error code> }`.
import { parseSetCookie } from 'cookie';
import { getNamedType } from 'graphql';
import { createTickgate, TickgateError } from '../../sdk/src/index.ts';
import { documentOf } from '../support/requests.ts';
import { restCaller } from '../support/rest.ts';
import { ROOT_FIELDS } from '../support/root-fields.ts';
import type { TestServer } from '../support/server.ts';
import { socketClient } from '../support/subscriptions.ts';

export const MUTATIONS = new Map(
  ROOT_FIELDS.filter(({ operation }) => operation === 'mutation').map((root) => [root.name, root]),
);

const SESSION_MUTATIONS = ['startSession', 'endSession'];

/** The route and body for an input, or nothing if REST cannot say it. */
const ROUTES = {
  createAccount: (input) => ['POST /api/auth/register', input],
  login: (input) => ['POST /api/auth/login', input],
  exchangeApiKey: (input) => ['POST /api/auth/token', input],
  createApiKey: (input) => ['POST /api/apikeys', input],
  revokeApiKey: ({ id, keepWhatItMade }) => [`DELETE /api/apikeys/${id}?keepWhatItMade=${keepWhatItMade}`],
  registerClient: (input) => !input.secret && !input.expiresAt && ['POST /api/totp/register', input],
  rotateSecret: ({ clientId }) => [`POST /api/totp/rotate/${encodeURIComponent(clientId)}`],
  changeClientId: (input) => ['POST /api/clients/rename', input],
  eraseClient: (input) => ['POST /api/clients/erase', input],
  removeClient: ({ clientId }) => [`DELETE /api/totp/${encodeURIComponent(clientId)}`],
  createChallenge: (input) => ['POST /api/challenges', input],
  redeemChallenge: (input) => ['POST /api/challenges/redeem', input],
  endChallenges: (input) => ['POST /api/challenges/end', input],
  suspendClient: (input) => ['POST /api/clients/suspend', input],
  resumeClient: (input) => ['POST /api/clients/resume', input],
  createRecoveryPass: (input) => ['POST /api/recovery-passes', input],
  revokeRecoveryPass: (input) => ['POST /api/recovery-passes/revoke', input],
  startPasskeyRegistration: (input) => ['POST /api/passkeys/registrations', input],
  confirmPasskeyRegistration: (input) => ['POST /api/passkeys/registrations/confirm', input],
  startPasskeyValidation: (input) => ['POST /api/passkeys/validations', input],
  validatePasskey: (input) => ['POST /api/passkeys/validate', input],
  removePasskey: (input) => ['POST /api/passkeys/remove', input],
  validateBrowser: (input) => ['POST /api/browsers/validate', input],
  forgetBrowsers: (input) => ['POST /api/browsers/forget', input],
  startEnrollment: (input) => ['POST /api/enrollments', input],
  confirmEnrollment: (input) => ['POST /api/enrollments/confirm', input],
  validateCodes: ({ attempts }) => [
    'POST /api/totp/validate-many',
    { attempts: attempts.map(({ code, clientId }) => ({ clientId, token: code })) },
  ],
  validateCode: ({ code, ...input }) => ['POST /api/totp/validate', { ...input, token: code }],
};

const resultOf = (name: string, { data, errors }) =>
  errors ? { refused: errors[0].extensions.code } : data[name];

type Door = (server: TestServer, name: string, input: object, credential: string) => Promise<unknown>;

export const DOORS: Record<string, Door> = {
  async http(server, name, input, credential) {
    return resultOf(name, await server.graphql(documentOf(MUTATIONS.get(name)), { input }, credential));
  },

  async websocket(server, name, input, credential) {
    const socket = socketClient(server.url, credential);
    try {
      const query = documentOf(MUTATIONS.get(name));
      return resultOf(name, (await socket.iterate({ query, variables: { input } }).next()).value);
    } catch (error) {
      if (Array.isArray(error)) return resultOf(name, { data: null, errors: error });
      if (error.code === 4403) return { refused: 'UNAUTHENTICATED' };
      throw error;
    } finally {
      await socket.dispose();
    }
  },

  async sdk({ url }, name, input, credential) {
    const sdk = createTickgate({ url, [credential.startsWith('tg_') ? 'apiKey' : 'token']: credential });
    const drawsQr = getNamedType(MUTATIONS.get(name).field.type).name.endsWith('Enrollment');
    return sdk[name]({ ...input, ...(drawsQr && { qr: false }) }).catch((error) => {
      if (error instanceof TickgateError) return { refused: error.code };
      throw error;
    });
  },

  async rest(server, name, input, credential) {
    const { status, body } = await restCaller(server, credential)(...ROUTES[name](input));
    return status < 300 ? body : { refused: body.code };
  },

  /** As the dashboard does it: the credential is a cookie, and a new one comes back as `token`. */
  async cookie(server, name, input, credential) {
    const headers = { 'x-tickgate-session': '1', cookie: `tickgate-session=${credential}` };
    const answer = await server.graphql(documentOf(MUTATIONS.get(name)), { input }, null, headers);
    const token = answer.headers.getSetCookie().map((line) => parseSetCookie(line).value)[0];
    return token ? { token } : resultOf(name, answer);
  },
};

export function doorsFor(name: string, input: object) {
  if (SESSION_MUTATIONS.includes(name)) return ['cookie'];
  return ['http', 'websocket', 'sdk', ...(ROUTES[name]?.(input) ? ['rest'] : [])];
}
