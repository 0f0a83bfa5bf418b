import { expect } from 'vitest';
import {
  addToken,
  type Client,
  clearFailures,
  codeAt,
  keepTokens,
  loseTokens,
  noFailures,
  presentStep,
} from '../model.ts';
import { authenticatorIdOf, giveToken, parametersOf, presentCode, someClient, someToken } from '../picks.ts';
import type { Commands, World } from '../world.ts';

const MAX_AUTHENTICATORS = 10;
/** A client's tenth search within an hour of the one before starts a wait. */
const FREE_SEARCHES = 9;
const searches = new WeakMap<World, number>();

async function someAuthenticator(world: World) {
  const client = await someClient(world);
  const token = world.pick(client.tokens);
  const input = { clientId: client.clientId, authenticatorId: await authenticatorIdOf(world, client, token) };
  return { client, token, input };
}

function stayWithinSearchLimit(world: World) {
  const made = searches.get(world) ?? 0;
  if (made > 0 && made % FREE_SEARCHES === 0) world.advance(3601);
  searches.set(world, made + 1);
}

export async function resynchronize(world: World, client: Client, token = world.pick(client.tokens)) {
  const { clientId } = client;
  const ahead = token.type === 'HOTP' ? world.pick([-1, 1, 40]) : 0;
  const step = Math.max(1, presentStep(token, world.now()) + ahead);
  const input = { clientId, code: codeAt(token, step - 1), nextCode: codeAt(token, step) };
  const { outcome } = await world.call('resynchronizeAuthenticator', input);
  const isSpent = step <= token.lastStep;
  expect(outcome).toBe(isSpent ? 'ALREADY_USED' : 'RESYNCHRONIZED');
  world.logs(isSpent ? 'RESYNCHRONIZATION_FAILED' : 'AUTHENTICATOR_RESYNCHRONIZED', clientId);
  if (isSpent) return;
  Object.assign(token, { lastStep: step, confirmed: true });
  if (client.locked) return;
  clearFailures(client);
  client.gateFailures = noFailures();
}

export async function searchableClient(world: World) {
  stayWithinSearchLimit(world);
  return someClient(world);
}

export const commands: Commands = {
  addAuthenticator: {
    times: 4,
    async play(world) {
      const client = await someClient(world);
      const token = someToken(world, client.clientId);
      const isFull = client.tokens.length === MAX_AUTHENTICATORS;
      const refused = isFull ? 'BAD_USER_INPUT' : client.tokens.includes(token) && 'ALREADY_EXISTS';
      await world.call('addAuthenticator', parametersOf(token), { refused });
      if (refused) return;
      addToken(world.model, client, token);
      world.logs('AUTHENTICATOR_ADDED', client.clientId);
    },
  },

  removeAuthenticator: {
    times: 3,
    async play(world) {
      const { client, token, input } = await someAuthenticator(world);
      const others = client.tokens.filter((other) => other !== token);
      const refused = others.length + client.passkeys.length === 0 && 'BAD_USER_INPUT';
      await world.call('removeAuthenticator', input, { refused });
      if (refused) return;
      loseTokens(world.model, [token]);
      keepTokens(client, others);
      world.logs('AUTHENTICATOR_REMOVED', client.clientId);
      if (others.length === 0) await giveToken(world, client);
    },
  },

  renameAuthenticator: {
    times: 1,
    async play(world) {
      const { input } = await someAuthenticator(world);
      await world.call('renameAuthenticator', { ...input, name: `Phone ${world.below(10)}` });
      world.logs('AUTHENTICATOR_RENAMED', input.clientId);
    },
  },

  revealEnrollment: {
    times: 4,
    async play(world) {
      const { token, input } = await someAuthenticator(world);
      const as = world.model.credentials.findLast(
        ({ endsAt, scopes }) => endsAt > world.now() && scopes.includes('CLIENTS'),
      );
      const refused = token.confirmed && !as.scopes.includes('SECRETS') && 'FORBIDDEN';
      const { secret } = await world.call('revealEnrollment', input, { as, refused });
      if (refused) return;
      expect(secret).toBe(token.secret);
      world.logs('SECRET_REVEALED', input.clientId);
    },
  },

  resynchronizeAuthenticator: {
    times: 2,
    play: async (world) => resynchronize(world, await searchableClient(world)),
  },

  diagnoseCode: {
    times: 1,
    async play(world) {
      const { clientId, tokens } = await searchableClient(world);
      const token = world.pick(tokens);
      const { finding } = await world.call('diagnoseCode', { clientId, code: presentCode(world, token) });
      expect(finding).toBe(presentStep(token, world.now()) > token.lastStep ? 'CORRECT' : 'ALREADY_USED');
      world.logs('CODE_DIAGNOSED', clientId);
    },
  },
};
