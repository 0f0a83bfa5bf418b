import { type Client, loseTokens, type Model, type Token } from '../model.ts';
import { CLIENT_IDS, presentCode, remove, someClient } from '../picks.ts';
import type { Commands, World } from '../world.ts';
import { validate } from './validation.ts';

/** The same secret under the other id, which has then spent what either had. */
function carry({ tokens }: Model, token: Token, clientId: string) {
  const twin = tokens.find((other) => other.clientId === clientId && other.secret === token.secret);
  if (!twin) return tokens[tokens.push({ ...token, clientId, expired: false }) - 1];
  return Object.assign(twin, {
    lastStep: Math.max(twin.lastStep, token.lastStep),
    confirmed: token.confirmed,
    removed: twin.removed || token.removed,
  });
}

async function rename(world: World, client: Client, newClientId: string) {
  const { model } = world;
  const { clientId } = client;
  const refused = model.clients.has(newClientId) && 'ALREADY_EXISTS';
  await world.call('changeClientId', { clientId, newClientId }, { refused });
  if (refused) return;
  for (const token of model.tokens.filter((one) => one.clientId === clientId))
    carry(model, token, newClientId);
  const heirs = client.tokens.map((token) => carry(model, token, newClientId));
  loseTokens(model, client.tokens);
  client.tokens = heirs;
  model.clients.delete(clientId);
  model.formerIds = model.formerIds.filter((link) => link.client !== client || link.formerId !== newClientId);
  model.formerIds.push({
    client,
    formerId: clientId,
    latestId: newClientId,
    restsUntil: world.now() + 600_000,
  });
  for (const link of model.formerIds) if (link.client === client) link.latestId = newClientId;
  model.clients.set(newClientId, Object.assign(client, { clientId: newClientId, prompts: [] }));
  world.logs('CLIENT_RENAMED', newClientId);
}

export const commands: Commands = {
  changeClientId: {
    times: 3,
    async play(world) {
      const client = await someClient(world);
      const { clientId } = client;
      const newClientId = world.pick(CLIENT_IDS.filter((other) => other !== clientId));
      const code = presentCode(world, world.pick(client.tokens));
      await validate(world, clientId, code);
      if (world.chance(75)) await remove(world, newClientId);
      await rename(world, client, newClientId);
      await validate(world, clientId, code);
      await validate(world, newClientId, code);
    },
  },
};
