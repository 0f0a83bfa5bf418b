import { expect } from 'vitest';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { checkStep } from '../checks.ts';
import { loseTokens } from '../model.ts';
import { presentCode, register, remove, someClient } from '../picks.ts';
import type { Commands } from '../world.ts';
import { validate } from './validation.ts';

const HISTORY = `query ($clientId: String!) {
  accessLog(first: 1, filter: { clientId: $clientId }) { nodes { id } }
}`;

const EVENT =
  'query ($id: ID!) { node(id: $id) { ... on AccessEvent { clientId ipAddress userAgent detail } } }';

export const commands: Commands = {
  'erase an id that is spelled another way': {
    times: 1,
    async play(world) {
      const { clientId } = await someClient(world);
      const mistyped = world.pick([` ${clientId}`, `${clientId.toUpperCase()} `]);
      await world.call('eraseClient', { clientId: mistyped }, { refused: 'NOT_FOUND' });
    },
  },

  eraseClient: {
    times: 2,
    async play(world) {
      const { model, server } = world;
      const client = await someClient(world);
      const { clientId } = client;
      const token = world.pick(client.tokens);
      const code = presentCode(world, token);
      await validate(world, clientId, code);
      if (world.chance(40)) await remove(world, clientId);
      // The model has swept its expired clients already.
      await tidyUp(server.core());
      // Before the erasure blanks the events that are expected so far.
      await checkStep(world);
      const [latest] = (await server.ask(HISTORY, { clientId })).nodes;

      const outcome = model.clients.has(clientId) ? 'CLIENT_ERASED' : 'REMOVED_CLIENT_ERASED';
      expect(await world.call('eraseClient', { clientId })).toMatchObject({ outcome, done: true });
      world.logs('CLIENT_ERASED');
      if (model.clients.delete(clientId)) loseTokens(model, client.tokens);
      const earlierIds = model.formerIds.filter(({ latestId }) => latestId === clientId);
      model.formerIds = model.formerIds.filter((link) => !earlierIds.includes(link));
      const ids = [clientId, ...earlierIds.map(({ formerId }) => formerId)];
      for (const known of model.tokens) known.removed ||= known.expired && ids.includes(known.clientId);
      model.pending = model.pending.filter(
        (one) => !ids.includes(one.clientId) || model.clients.has(one.clientId),
      );
      expect(Object.values(await server.ask(EVENT, latest))).toEqual([null, null, null, null]);

      await register(world, token);
      await validate(world, clientId, code);
    },
  },
};
