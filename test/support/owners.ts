import { createTickgate } from '../../sdk/src/index.ts';
import { codeOf } from './codes.ts';
import type { TestServer } from './server.ts';

const START_SESSION = 'mutation ($input: LoginInput!) { startSession(input: $input) { expiresAt } }';

export const SESSION_HEADER = { 'x-tickgate-session': '1' };

/** A new account, and what its owner can do with the password. */
export async function newOwner(server: TestServer) {
  const tenant = await server.createTenant();
  const { email, password, apiKey } = tenant;
  const sdk = createTickgate({ url: server.url, apiKey });
  const tryLogin = (input = {}, headers = {}) =>
    server.graphql(START_SESSION, { input: { email, password, ...input } }, null, {
      ...SESSION_HEADER,
      ...headers,
    });
  /** Resolves to the session's token. */
  const startSession = async () => /=([^;]+)/.exec((await tryLogin()).headers.get('set-cookie'))[1];
  let login: Promise<typeof sdk>;
  /** The SDK of one session, which starts when it is first asked for. */
  const loggedIn = () =>
    (login ??= startSession().then((token) => createTickgate({ url: server.url, token })));
  const changePassword = async (newPassword: string) =>
    (await loggedIn()).changePassword({ currentPassword: password, newPassword });
  async function enrollSecondFactor() {
    const { otpauthUrl } = await (await loggedIn()).enrollSecondFactor({ password, qr: false });
    return (steps = 0) => codeOf(otpauthUrl, server.clock.now(), steps);
  }
  return {
    ...tenant,
    sdk,
    tryLogin,
    enrollSecondFactor,
    startSession,
    loggedIn,
    changePassword,
    async enableSecondFactor() {
      const code = await enrollSecondFactor();
      return {
        code,
        recoveryCodes: (await (await loggedIn()).confirmSecondFactor({ code: code(-1) })).codes,
      };
    },
    /** Newest first. */
    events: async () =>
      (await server.ask('{ accessLog(first: 100) { nodes { type outcome apiKeyId } } }', {}, apiKey)).nodes,
  };
}
