// Prompts stay open across commands, so that every other command can get between one and its answer.
import { expect } from 'vitest';
import { browserOn } from '../../support/challenges.ts';
import { deviceFor } from '../../support/passkeys.ts';
import {
  addClient,
  type Client,
  clearFailures,
  createModel,
  gainFactor,
  keepTokens,
  type Prompt,
  restsAt,
  setRecoveryCodes,
} from '../model.ts';
import { CLIENT_IDS, giveToken, newToken, remove, someClient } from '../picks.ts';
import type { Commands, World } from '../world.ts';
import { create, redeem } from './challenges.ts';
import { validate } from './validation.ts';

const PROMPT_MS = 5 * 60_000;
const MAX_PASSKEYS = 10;
const PHISHED = { origin: 'https://phish.example' };

/** Also those that the model has ended since, which must stay ended. */
const shown = new WeakMap<World, (Prompt & { clientId: string })[]>();

async function start(world: World, client: Client, ceremony: Prompt['ceremony']) {
  const { clientId, passkeys } = client;
  const isBarred = client.suspended || restsAt(world.model, clientId, world.now());
  const [name, refused] =
    ceremony === 'create'
      ? [
          'startPasskeyRegistration',
          client.suspended
            ? 'FORBIDDEN'
            : passkeys.length === MAX_PASSKEYS
              ? 'BAD_USER_INPUT'
              : isBarred && 'FORBIDDEN',
        ]
      : ['startPasskeyValidation', passkeys.length === 0 && 'NOT_FOUND'];
  const { id, options } = await world.call(name, { clientId }, { refused });
  if (refused) return undefined;
  if (ceremony === 'create') world.logs('ENROLLMENT_STARTED', clientId);
  const listed = (options.excludeCredentials ?? options.allowCredentials).map((one) => one.id);
  expect(listed, 'the credentials in the prompt').toEqual(
    passkeys.map(({ device }) => world.devices[device].id),
  );
  const prompt = { id, options, ceremony, endsAt: world.now() + PROMPT_MS };
  client.prompts.push(prompt);
  shown.set(world, [...(shown.get(world) ?? []), { ...prompt, clientId }]);
  return prompt;
}

/** A new one, or one of the latest that this id was shown. */
async function somePrompt(world: World, client: Client, ceremony: Prompt['ceremony']) {
  const earlier = shown
    .get(world)
    ?.filter((one) => one.clientId === client.clientId && one.ceremony === ceremony);
  return (world.chance(40) && world.pick(earlier?.slice(-3) ?? [])) || start(world, client, ceremony);
}

function judge(world: World, client: Client, { id }: Prompt, isRight: boolean) {
  if (client.suspended) return 'LOCKED';
  const prompt = client.prompts.find((one) => one.id === id);
  // Housekeeping deletes one that has run out, so whether that counts as answered is a matter of timing.
  if (!prompt || prompt.endsAt <= world.now()) return 'ENDED';
  if (prompt.spent) return 'REPLAYED';
  prompt.spent = true;
  return isRight ? 'VALID' : 'INVALID';
}

async function expectAnswer(world: World, { clientId }: Client, judged: string, valid: boolean) {
  expect(valid, 'whether the passkey was accepted').toBe(judged === 'VALID');
  const latest =
    'query ($clientId: String) { accessLog(first: 1, filter: { clientId: $clientId }) { nodes { outcome } } }';
  const outcome =
    judged === 'ENDED' ? (await world.server.ask(latest, { clientId })).nodes[0].outcome : judged;
  world.logs(valid ? 'CODE_ACCEPTED' : 'CODE_REJECTED', clientId, { outcome });
}

async function confirm(world: World, client: Client, prompt: Prompt, bent = {}) {
  const { clientId } = client;
  const device = deviceFor(world.server);
  const input = { id: prompt.id, clientId, response: device.create(prompt.options, bent) };
  const { valid, passkey, recoveryCodes } = await world.call('confirmPasskeyRegistration', input);
  await expectAnswer(world, client, judge(world, client, prompt, bent !== PHISHED), valid);
  if (!valid) return;
  client.passkeys.push({ id: passkey.id, device: world.devices.push(device) - 1 });
  client.enrolled = true;
  gainFactor(world.model, client);
  for (const type of ['PASSKEY_ADDED', 'ENROLLMENT_CONFIRMED']) world.logs(type, clientId);
  const hasCodes = Object.values(client.recoveryCodes).includes(false);
  expect(recoveryCodes?.length, 'how many recovery codes came').toBe(hasCodes ? undefined : 10);
  if (hasCodes) return;
  setRecoveryCodes(client, recoveryCodes);
  for (const code of recoveryCodes) world.secrets.add(code);
  world.logs('RECOVERY_CODES_GENERATED', clientId);
}

async function someOwner(world: World) {
  const client = await someClient(world);
  const prompt = client.passkeys.length === 0 && (await start(world, client, 'create'));
  if (prompt) await confirm(world, client, prompt);
  return client;
}

/** Mostly with one of the client's own devices, and else with a removed one or a stranger's. */
async function logIn(world: World, client: Client) {
  const prompt = await somePrompt(world, client, 'get');
  if (!prompt)
    return world
      .call('validatePasskey', { id: '', clientId: 'nobody', response: {} })
      .then(() => world.logs('CODE_REJECTED', 'nobody', { outcome: 'UNKNOWN_CLIENT' }));
  const device =
    (world.chance(75) ? world.pick(client.passkeys)?.device : undefined) ?? world.below(world.devices.length);
  const bent = world.chance(15) ? PHISHED : {};
  const input = {
    id: prompt.id,
    clientId: client.clientId,
    response: world.devices[device].get(prompt.options, bent),
  };
  const isRight = bent !== PHISHED && client.passkeys.some((one) => one.device === device);
  const { valid } = await world.call('validatePasskey', input);
  await expectAnswer(world, client, judge(world, client, prompt, isRight), valid);
  if (valid) clearFailures(client);
}

export const commands: Commands = {
  startPasskeyRegistration: {
    times: 2,
    play: async (world) => start(world, await someClient(world), 'create'),
  },

  startPasskeyValidation: { times: 3, play: async (world) => start(world, await someOwner(world), 'get') },

  confirmPasskeyRegistration: {
    times: 3,
    async play(world) {
      const client = await someClient(world);
      const madeUp = { id: '', options: { challenge: '', rp: { id: 'localhost' }, user: {} } };
      await confirm(
        world,
        client,
        (await somePrompt(world, client, 'create')) ?? madeUp,
        world.chance(20) ? PHISHED : {},
      );
    },
  },

  validatePasskey: { times: 8, play: async (world) => logIn(world, await someOwner(world)) },

  removePasskey: {
    times: 2,
    async play(world) {
      const client = await someOwner(world);
      const { clientId, passkeys, tokens } = client;
      const passkey = world.pick(passkeys);
      const isLast = passkeys.length === 1 && !tokens.some(({ confirmed }) => confirmed);
      const refused = passkey ? isLast && 'BAD_USER_INPUT' : 'NOT_FOUND';
      await world.call(
        'removePasskey',
        { clientId, passkeyId: passkey?.id ?? crypto.randomUUID() },
        { refused },
      );
      if (refused) return;
      client.passkeys = passkeys.filter((other) => other !== passkey);
      keepTokens(client, tokens);
      world.model.pending = world.model.pending.filter((one) => one.clientId !== clientId);
      world.logs('PASSKEY_REMOVED', clientId);
      await logIn(world, client);
    },
  },

  'enroll with only a passkey': {
    times: 1,
    async play(world) {
      const clientId = world.pick(CLIENT_IDS);
      await remove(world, clientId);
      const client = Object.assign(addClient(createModel('', world.firstKey), newToken(world, clientId)), {
        tokens: [],
      });
      const prompt = await start(world, client, 'create');
      if (!prompt) return;
      await confirm(world, client, prompt);
      world.model.clients.set(clientId, client);
      world.logs('CLIENT_REGISTERED', clientId);
      await validate(world, clientId, '123456');
      await logIn(world, client);
      await giveToken(world, client);
    },
  },

  'use a passkey on a page': {
    times: 2,
    async play(world) {
      const client = await someOwner(world);
      const challenge =
        client.passkeys.length > 0 && !client.suspended && (await create(world, client.clientId));
      if (!challenge) return;
      const browser = browserOn(world.server);
      const { id, options } = (await browser.visit(challenge)).passkey;
      const response = JSON.stringify(world.devices[world.pick(client.passkeys).device].get(options));
      await browser.visit(challenge, { type: 'usePasskey', promptId: id, response, remember: false });
      clearFailures(client);
      world.logs('CODE_ACCEPTED', client.clientId, { outcome: 'VALID' });
      world.logs('CHALLENGE_PASSED', client.clientId);
      await redeem(world, challenge, (await browser.visit(challenge, { type: 'continue' })).proof, 'PASSED');
    },
  },
};
