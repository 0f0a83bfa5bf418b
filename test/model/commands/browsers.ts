import { expect } from 'vitest';
import { isRecoveryCode } from '../model.ts';
import { CLIENT_IDS, presentCode, someClient, someCode } from '../picks.ts';
import type { Commands, World } from '../world.ts';

const DAY_MS = 86_400_000;

async function remember(world: World) {
  const client = await someClient(world);
  const { clientId } = client;
  const code = world.chance(70) ? presentCode(world, client.tokens[0]) : someCode(world, client);
  const input = { clientId, code, remember: true, requestId: `request ${world.trace.length}` };
  const { outcome, browserToken = null } = await world.call('validateCode', input);
  expect(outcome, 'the outcome').toBe(world.judge(clientId, code));
  const { rememberDays } = world.model.policy;
  expect(browserToken !== null, 'whether a token came').toBe(outcome === 'VALID' && rememberDays > 0);
  if (browserToken === null) return;
  world.logs('BROWSER_REMEMBERED', clientId);
  client.browsers.push({
    token: browserToken,
    since: world.now(),
    days: rememberDays,
    byRecoveryCode: isRecoveryCode(code),
  });
  world.browserTokens.push({ clientId, token: browserToken });
  world.secrets.add(browserToken);
  if (world.chance(50)) return;
  expect((await world.call('validateCode', input)).browserToken, 'the token of a retry').toBe(browserToken);
  world.logs('ANSWER_REPEATED', clientId, { outcome });
}

async function present(world: World, clientId: string, token: string) {
  const client = world.model.clients.get(clientId);
  const browser = client?.browsers.find((one) => one.token === token);
  const valid =
    browser !== undefined && world.now() < browser.since + browser.days * DAY_MS && !client.locked;
  expect((await world.call('validateBrowser', { clientId, token })).valid, 'whether it gets in').toBe(valid);
  world.logs(valid ? 'BROWSER_ACCEPTED' : 'BROWSER_REJECTED', clientId);
}

export const commands: Commands = {
  'ask to be remembered': { times: 6, play: remember },

  /** The latest tokens come back, whatever has become of them, and one goes to any client. */
  validateBrowser: {
    times: 6,
    async play(world) {
      for (const { clientId, token } of world.browserTokens.slice(-3)) await present(world, clientId, token);
      await present(world, world.pick(CLIENT_IDS), world.pick(world.browserTokens)?.token ?? '');
    },
  },

  forgetBrowsers: {
    times: 2,
    async play(world) {
      const client = await someClient(world);
      await world.call('forgetBrowsers', { clientId: client.clientId });
      client.browsers = [];
      world.logs('BROWSERS_FORGOTTEN', client.clientId);
    },
  },
};
