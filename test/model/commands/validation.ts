import { expect } from 'vitest';
import { doorsFor } from '../doors.ts';
import { CLIENT_IDS, presentCode, someClient, someCode, wrongCode } from '../picks.ts';
import type { Commands, World } from '../world.ts';

export async function validate(world: World, clientId: string, code: string, requestId?: string) {
  const { outcome, valid } = await world.call('validateCode', { clientId, code, requestId });
  expect(outcome, 'the outcome').toBe(world.judge(clientId, code));
  expect(valid).toBe(outcome === 'VALID');
  return outcome;
}

export const commands: Commands = {
  validateCode: {
    times: 24,
    async play(world) {
      const client = await someClient(world);
      await validate(
        world,
        world.chance(90) ? client.clientId : world.pick(CLIENT_IDS),
        someCode(world, client),
      );
    },
  },

  validateCodes: {
    times: 5,
    async play(world) {
      const attempts = [];
      const clients = [await someClient(world), await someClient(world)];
      for (let left = 1 + world.below(8); left > 0; left--) {
        const client = world.pick(clients);
        attempts.push({ clientId: client.clientId, code: someCode(world, client) });
      }
      const answer = await world.call('validateCodes', { attempts });
      expect(
        (answer.results ?? answer).map(({ validation }) => validation.outcome),
        'the outcomes',
      ).toEqual(attempts.map(({ clientId, code }) => world.judge(clientId, code)));
    },
  },

  'guess several times': {
    times: 4,
    async play(world) {
      const client = await someClient(world);
      for (let left = 2 + world.below(4); left > 0; left--)
        await validate(world, client.clientId, wrongCode(client));
    },
  },

  'send one code through every door at once': {
    times: 4,
    async play(world) {
      const client = await someClient(world);
      const input = { clientId: client.clientId, code: someCode(world, client) };
      const answers = await Promise.all(
        doorsFor('validateCode', input).map((door) =>
          world.call('validateCode', input, { door, as: world.firstKey }),
        ),
      );
      expect(answers.map(({ outcome }) => outcome).sort(), 'the outcomes').toEqual(
        answers.map(() => world.judge(input.clientId, input.code)).sort(),
      );
    },
  },

  'retry with the requestId': {
    times: 5,
    async play(world) {
      const client = await someClient(world);
      const { clientId } = client;
      const code = world.pick([presentCode(world, client.tokens[0]), someCode(world, client)]);
      const requestId = `request ${world.trace.length}`;
      const outcome = await validate(world, clientId, code, requestId);
      if (outcome === 'VALID' && world.chance(50))
        await validate(world, clientId, world.pick(['123', wrongCode(client)]));
      const retry = await world.call('validateCode', { clientId, code, requestId });
      expect(retry.outcome, 'the outcome of a retry').toBe(outcome);
      world.logs(client.suspended ? 'CODE_REJECTED' : 'ANSWER_REPEATED', clientId, { outcome });
    },
  },
};
