import { expect } from 'vitest';
import { visitor } from '../../support/gate.ts';
import { type Client, countFailure, isRecoveryCode, noFailures } from '../model.ts';
import { presentCode, someClient, someCode, wrongCode } from '../picks.ts';
import type { Commands, World } from '../world.ts';
import { resynchronize, searchableClient } from './authenticators.ts';

const SESSION_MS = 7_200_000;

/** The gate has a count of its own in front of the client's, which only a recovery code gets past. */
function expectedStatus(world: World, client: Client, code: string) {
  const now = world.now();
  const isGuess = code.length >= 6;
  const waits = isGuess && client.gateFailures.waitUntil > now;
  if (isGuess && !waits) countFailure(client.gateFailures, world.model, now);
  if (waits && !isRecoveryCode(code)) {
    world.logs('CODE_REJECTED', client.clientId, { outcome: 'THROTTLED' });
    return 429;
  }
  if (world.judge(client.clientId, code) !== 'VALID') return waits ? 429 : 401;
  client.gateFailures = noFailures();
  return 302;
}

async function signIn(world: World, client: Client, code: string) {
  const { clientId } = client;
  const browser = visitor(world.server.url);
  world.note(`${clientId} types ${code} at the gate`);
  const { status } = await browser.signIn(clientId, code);
  world.apiKeyId = null;
  expect(status, "the gate's status").toBe(expectedStatus(world, client, code));
  if (status !== 302) return;
  const cookie = browser.cookieHeader();
  client.gateSessions[cookie] = { endsAt: world.now() + SESSION_MS, byRecoveryCode: isRecoveryCode(code) };
  world.model.gateCookies.push({ clientId, cookie });
}

export const commands: Commands = {
  'sign in at the gate': {
    times: 8,
    async play(world) {
      const client = await someClient(world);
      await signIn(world, client, someCode(world, client));
    },
  },

  'fail at the gate, and be resynchronized': {
    times: 1,
    async play(world) {
      const client = await searchableClient(world);
      for (let left = world.model.policy.throttleAfter; left > 0; left--)
        await signIn(world, client, wrongCode(client));
      await resynchronize(world, client, client.tokens[0]);
      await signIn(world, client, presentCode(world, client.tokens[0]));
    },
  },

  'come back to the gate with earlier cookies': {
    times: 4,
    async play(world) {
      for (const { clientId, cookie } of world.model.gateCookies.slice(-4)) {
        const endsAt = world.model.clients.get(clientId)?.gateSessions[cookie]?.endsAt ?? 0;
        const status = await visitor(world.server.url, { cookie }).check();
        expect(status, `the check of a session of ${clientId}`).toBe(endsAt > world.now() ? 200 : 401);
      }
    },
  },
};
