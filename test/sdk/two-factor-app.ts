import { randomUUID } from 'node:crypto';
import { Hono } from 'hono';
import { currentCode, passChallenge } from '../../sdk/src/testing.ts';
import { createTwoFactor } from '../../sdk/src/two-factor.ts';
import { sdkOf } from '../support/challenges.ts';

export const HOME = 'https://app.example';
export const SECRET = 'not a secret, but long enough to be one';

/** An application in Hono that lets a test choose every option, and one browser with its cookies. */
export function twoFactorApp(server, setup = {}) {
  const tickgate = sdkOf(server);
  const returnUrl = `${HOME}/back`;
  const twoFactor = createTwoFactor({
    tickgate,
    secret: SECRET,
    returnUrl,
    whenNotEnrolled: 'ENROLL',
    ...setup,
  });
  const app = new Hono();
  app.onError((error) => Promise.reject(error));
  app.all('*', async ({ req, env: { method, options } }) => {
    const answer = await twoFactor[method](req.raw, options);
    return answer instanceof Response ? answer : Response.json(answer, { headers: answer.headers });
  });

  const cookies = new Map<string, string>();
  const cookieHeader = () => Array.from(cookies, (pair) => pair.join('=')).join('; ');
  async function call(method: string, options?, url = HOME, cookie = cookieHeader()) {
    const headers = { cookie, 'user-agent': 'A browser' };
    const response = await app.request(url, { headers }, { method, options });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    return response;
  }
  const self = {
    tickgate,
    twoFactor,
    cookies,
    cookieHeader,
    call,
    /** Resolves to the challenge's address. */
    leave: async (method: string, options) => (await call(method, options)).headers.get('location'),
    finish: async (url: string, options?, cookie?) => (await call('finish', options, url, cookie)).json(),
    async enroll() {
      const clientId = `user-${randomUUID()}`;
      const url = await self.leave('start', { clientId, wasEnrolled: false });
      const { returnUrl, otpauthUrl, recoveryCodes } = await passChallenge(url);
      function code() {
        server.clock.advance(30);
        return currentCode(otpauthUrl, { at: server.clock.now() });
      }
      const user = { clientId, wasEnrolled: true };
      /** Up to the return, which is not yet finished. */
      const pass = async (method = 'start', options = {}, more = {}) =>
        (await passChallenge(await self.leave(method, { ...user, ...options }), { code: code(), ...more }))
          .returnUrl;
      return { clientId, user, code, pass, recoveryCodes, result: await self.finish(returnUrl) };
    },
  };
  return self;
}
