import { expect } from 'vitest';
import { browserOn } from '../../support/challenges.ts';
import { isRecoveryCode, restsAt, setRecoveryCodes } from '../model.ts';
import { CLIENT_IDS, presentCode, someClient, someCode } from '../picks.ts';
import type { Commands, World } from '../world.ts';

/** Always with the first key, which no command revokes. Resolves to nothing if it must be refused. */
export async function create(world: World, clientId: string, whenNotEnrolled = 'REFUSE') {
  const isResting = restsAt(world.model, clientId, world.now());
  const isMissing = whenNotEnrolled === 'REFUSE' && !world.model.clients.has(clientId);
  const refused = isResting ? 'FORBIDDEN' : isMissing && 'NOT_FOUND';
  const input = { clientId, whenNotEnrolled, returnUrl: 'https://app.example/back' };
  const { id, url } = await world.call('createChallenge', input, { as: world.firstKey, refused });
  if (refused) return undefined;
  world.logs('CHALLENGE_CREATED', clientId);
  world.secrets.add(id).add(url.split('/').at(-1));
  return { id, url, clientId };
}

export async function redeem(world: World, { id, clientId }, proof: string, outcome: string) {
  const result = await world.call('redeemChallenge', { id, clientId, proof });
  expect(result, 'the redemption').toMatchObject({ outcome, valid: outcome === 'PASSED' });
  world.logs(outcome === 'PASSED' ? 'CHALLENGE_REDEEMED' : 'CHALLENGE_REFUSED', clientId);
}

async function signIn(world: World) {
  const client = await someClient(world);
  const { clientId } = client;
  const challenge = await create(world, clientId);
  if (!challenge) return redeem(world, { id: 'made up', clientId }, '', 'MISMATCH');

  const browser = browserOn(world.server);
  const code = world.chance(70) ? presentCode(world, client.tokens[0]) : someCode(world, client);
  await browser.visit(challenge, { type: 'verify', code, remember: false });
  if (client.suspended) return redeem(world, challenge, '', 'EXPIRED');
  if (world.judge(clientId, code) !== 'VALID') return redeem(world, challenge, '', 'NOT_PASSED');
  world.logs('CHALLENGE_PASSED', clientId);
  const { proof } = await browser.visit(challenge, { type: 'continue' });
  world.secrets.add(proof);

  await redeem(world, challenge, 'another proof', 'MISMATCH');
  if (world.chance(isRecoveryCode(code) ? 70 : 10)) {
    setRecoveryCodes(client, (await world.call('generateRecoveryCodes', { clientId })).codes);
    world.logs('RECOVERY_CODES_GENERATED', clientId);
    if (isRecoveryCode(code)) return redeem(world, challenge, proof, 'EXPIRED');
  }
  if (world.chance(20)) {
    world.advance(600);
    return redeem(world, challenge, proof, 'EXPIRED');
  }
  await redeem(world, challenge, proof, 'PASSED');
  await redeem(world, challenge, proof, 'ALREADY_REDEEMED');
}

export const commands: Commands = {
  /** Only an id that no client has comes straight back. */
  createChallenge: {
    times: 3,
    async play(world) {
      const clientId = world.pick(CLIENT_IDS);
      const challenge = await create(world, clientId, world.pick(['REFUSE', 'SKIP']));
      if (!challenge) return;
      const exists = world.model.clients.has(clientId);
      const { state, proof = '' } = await browserOn(world.server).visit(challenge);
      if (world.model.clients.get(clientId)?.suspended) return expect(state, 'the page').toBe('suspended');
      expect(state, 'the page').toBe(exists ? 'verify' : 'redirect');
      if (!exists) world.logs('CHALLENGE_PASSED', clientId);
      await redeem(world, challenge, proof, exists ? 'NOT_PASSED' : 'PASSED');
    },
  },

  redeemChallenge: { times: 5, play: signIn },

  endChallenges: {
    times: 2,
    async play(world) {
      const clientId = world.pick(CLIENT_IDS);
      const [ended, other] = [
        await create(world, clientId, 'ENROLL'),
        await create(world, clientId, 'ENROLL'),
      ];
      const answer = await world.call('endChallenges', { clientId, ids: ended ? [ended.id] : [] });
      expect(answer.ended ?? answer, 'how many ended').toBe(ended ? 1 : 0);
      if (!ended) return;
      world.logs('CHALLENGES_ENDED', clientId);
      await redeem(world, ended, '', 'EXPIRED');
      await redeem(world, other, '', world.model.clients.get(clientId)?.suspended ? 'EXPIRED' : 'NOT_PASSED');
    },
  },
};
