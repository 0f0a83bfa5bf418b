import { challengeFor, sdkOf } from './challenges.ts';
import { codeOf, enrol } from './codes.ts';
import { pageBrowser } from './pages.ts';
import type { TestServer } from './server.ts';

export const ENROLL = { whenNotEnrolled: 'ENROLL' };

/** A browser without scripts, in an account of its own. Each form is sent from the page that was shown last. */
export async function pageUser(server: TestServer, { policy = {}, headers = {} } = {}) {
  const { apiKey } = await server.createTenant();
  const sdk = sdkOf({ url: server.url, apiKey });
  await sdk.updatePolicy(policy);
  const browser = pageBrowser(server, headers);
  let shown: Awaited<ReturnType<typeof browser.open>>;
  const show = async (next) => (shown = await next);
  const user = {
    sdk,
    apiKey,
    browser,
    challenge: undefined,
    client: (input = {}) => enrol(server, input, apiKey),
    async open(input = {}, credential = apiKey) {
      user.challenge = await challengeFor(server, input, credential);
      return user.reload();
    },
    reload: (query = '') => show(browser.open(user.challenge.url + query)),
    press: (step: string, more = {}) => show(shown.submit({ step, ...more })),
    verify: (code: string, more = {}) => user.press('verify', { code, ...more }),
    /** Scans what is shown, and types its code. */
    async confirm(more = {}) {
      const { otpauthUrl } = shown;
      const code = (steps = 0) => codeOf(otpauthUrl, server.clock.now(), steps);
      return { code, ...(await user.press('confirm', { code: code(), ...more })) };
    },
    /** Presses the passkey's button, whichever ceremony that starts. */
    passkey(device, bent = {}, more = {}) {
      const answer = (options) => device[options.user ? 'create' : 'get'](options, bent);
      return show(shown.submit({ ...shown.passkeyFields(answer), ...more }));
    },
    /** The browser throws. */
    fail: (error: string) => show(shown.submit(shown.passkeyFields(() => ({ error })))),
    /** Up to the manage page of a new client. */
    async manage() {
      const client = await user.client();
      await user.open({ clientId: client.clientId, kind: 'MANAGE' });
      return { ...client, page: await user.verify(client.code()) };
    },
  };
  return user;
}
