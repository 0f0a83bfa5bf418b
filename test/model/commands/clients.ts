import {
  addClient,
  addToken,
  clearFailures,
  keepTokens,
  loseTokens,
  noFailures,
  setRecoveryCodes,
} from '../model.ts';
import { CLIENT_IDS, endPasskeys, issuedToken, presentCode, register, remove, someClient } from '../picks.ts';
import type { Commands } from '../world.ts';
import { validate } from './validation.ts';

export const commands: Commands = {
  registerClient: {
    times: 4,
    async play(world) {
      const clientId = world.pick(CLIENT_IDS);
      if (world.chance(50)) await remove(world, clientId);
      const refused = world.model.clients.has(clientId) && 'ALREADY_EXISTS';
      const { secret } = await world.call('registerClient', { clientId }, { refused });
      if (refused) return;
      addClient(world.model, issuedToken(clientId, secret));
      world.logs('CLIENT_REGISTERED', clientId);
    },
  },

  removeClient: { times: 4, play: (world) => remove(world, world.pick(CLIENT_IDS)) },

  'remove a client and register its secret again': {
    times: 2,
    async play(world) {
      const { clientId, tokens } = await someClient(world);
      const token = world.pick(tokens);
      const code = presentCode(world, token);
      await validate(world, clientId, code);
      await remove(world, clientId);
      await register(world, token);
      await validate(world, clientId, code);
    },
  },

  rotateSecret: {
    times: 3,
    async play(world) {
      const client = await someClient(world);
      const { clientId } = client;
      const newest = client.tokens.at(-1);
      const [code, requestId] = [presentCode(world, newest), `request ${world.trace.length}`];
      await validate(world, clientId, code, requestId);
      const [voided] = Object.keys(client.recoveryCodes);
      const { secret } = await world.call('rotateSecret', { clientId });
      setRecoveryCodes(client, []);
      loseTokens(world.model, client.tokens);
      keepTokens(client, []);
      endPasskeys(world, client);
      addToken(world.model, client, issuedToken(clientId, secret, newest));
      clearFailures(client);
      world.logs('SECRET_ROTATED', clientId);
      // Not even a retry gets in with the old secret.
      await validate(world, clientId, code, requestId);
      if (voided) await validate(world, clientId, voided);
    },
  },

  unlockClient: {
    times: 4,
    async play(world) {
      const client = await someClient(world);
      await world.call('unlockClient', { clientId: client.clientId });
      clearFailures(client);
      client.gateFailures = noFailures();
      world.logs('CLIENT_UNLOCKED', client.clientId);
    },
  },

  updateClient: {
    times: 1,
    async play(world) {
      const { clientId } = await someClient(world);
      await world.call('updateClient', { clientId, label: `Label ${world.below(10)}` });
      world.logs('CLIENT_UPDATED', clientId);
    },
  },

  generateRecoveryCodes: {
    times: 3,
    async play(world) {
      const client = await someClient(world);
      const [voided] = Object.keys(client.recoveryCodes);
      const { codes } = await world.call('generateRecoveryCodes', { clientId: client.clientId });
      setRecoveryCodes(client, codes);
      for (const code of codes) world.secrets.add(code);
      world.logs('RECOVERY_CODES_GENERATED', client.clientId);
      if (voided) await validate(world, client.clientId, voided);
    },
  },
};
