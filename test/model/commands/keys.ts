import { once } from 'node:events';
import { request } from 'node:http';
import { expect } from 'vitest';
import { VALIDATE } from '../../support/codes.ts';
import { ALL_SCOPES } from '../../support/root-fields.ts';
import type { Credential } from '../model.ts';
import { makerOf, presentCode, someClient, someEnd, someMaker } from '../picks.ts';
import type { Commands, World } from '../world.ts';
import { createWebhook } from './webhooks.ts';

const TOKEN_MS = 3_600_000;
const NO_END = { at: Infinity, input: {} };

export function addCredential(world: World, fields: Pick<Credential, 'kind' | 'text'> & Partial<Credential>) {
  const { credentials } = world.model;
  const name = `${fields.kind} ${credentials.length}`;
  const credential = { name, apiKeyId: null, scopes: ALL_SCOPES, endsAt: world.now() + TOKEN_MS, ...fields };
  credentials.push(credential);
  world.secrets.add(credential.text);
  return credential;
}

export async function createKey(world: World, scopes: string[], as = someMaker(world), end = someEnd(world)) {
  const created = await world.call('createApiKey', { name: 'Key', scopes, ...end.input }, { as });
  world.logs('API_KEY_CREATED');
  const apiKeyId = (created.apiKey ?? created).id;
  const fields = { text: created.key, apiKeyId, scopes, endsAt: end.at, maker: makerOf(as) };
  return addCredential(world, { kind: 'key', ...fields });
}

const madeBy = ({ model }: World, id: string) => model.credentials.filter(({ maker }) => maker === id);

function offspringOf(world: World, id: string): Credential[] {
  return madeBy(world, id).flatMap((key) => [key, ...offspringOf(world, key.apiKeyId)]);
}

function endKey(world: World, key: Credential) {
  world.logs('API_KEY_REVOKED');
  for (const credential of world.model.credentials)
    if (credential.apiKeyId === key.apiKeyId) credential.endsAt = 0;
}

/** Of a member's own keys, those of the services stay. */
export function endWhatWasMade(world: World, id: string, { isMember = false } = {}) {
  for (const webhook of world.model.webhooks.filter(({ maker, isOrphan }) => maker === id && !isOrphan)) {
    Object.assign(webhook, { enabled: false, isOrphan: true });
    world.logs('WEBHOOK_PAUSED');
  }
  for (const key of madeBy(world, id)) {
    if (isMember && !key.scopes.includes('ADMIN')) continue;
    if (key.endsAt > world.now()) endKey(world, key);
    endWhatWasMade(world, key.apiKeyId);
  }
}

/** Any but the first, in whatever state. */
const someKey = (world: World) =>
  world.pick(world.model.credentials.slice(1).filter(({ kind }) => kind === 'key')) ??
  createKey(world, ALL_SCOPES);

async function revoke(world: World, key: Credential, as?: Credential) {
  const keepWhatItMade = world.chance(20);
  await world.call('revokeApiKey', { id: key.apiKeyId, keepWhatItMade }, { as });
  if (key.endsAt > 0) endKey(world, key);
  const isReplaced = [key, ...offspringOf(world, key.apiKeyId)].some(
    ({ apiKeyId }) => apiKeyId === world.apiKeyId,
  );
  if (!keepWhatItMade && !isReplaced) endWhatWasMade(world, key.apiKeyId);
  await checkKeys(world);
}

export async function checkKeys({ server, model }: World) {
  const keys = await server.ask('{ apiKeys { id revokedAt } }');
  const expected = model.credentials.filter(({ kind, endsAt }) => kind === 'key' && endsAt > 0);
  expect(
    new Set(keys.filter(({ revokedAt }) => !revokedAt).map(({ id }) => id)),
    'the keys that are left',
  ).toEqual(new Set(expected.map(({ apiKeyId }) => apiKeyId)));
}

/** Sends the head of a request. The result sends its body, and resolves to the answer. */
async function begin({ server }: World, path: string, key: Credential) {
  const headers = { authorization: `Bearer ${key.text}`, 'content-type': 'application/json' };
  const outgoing = request(server.url + path, {
    method: 'POST',
    agent: false,
    headers: { ...headers, expect: '100-continue' },
  });
  const answered = once(outgoing, 'response');
  await once(outgoing, 'continue');
  // A server that looks at the key before it reads the body has done so when a later request is answered.
  await server.ask('{ viewer { scopes } }', {}, key.text);
  return async (body: object) => {
    outgoing.end(JSON.stringify(body));
    const [response] = await answered;
    return Buffer.concat(await response.toArray()).toString();
  };
}

export const commands: Commands = {
  createApiKey: {
    times: 4,
    play: (world) =>
      createKey(world, world.pick([ALL_SCOPES, ['VALIDATE'], ['CLIENTS'], ['VALIDATE', 'CLIENTS']])),
  },

  revokeApiKey: { times: 2, play: async (world) => revoke(world, await someKey(world)) },

  'have a key make others, and revoke it': {
    times: 2,
    async play(world) {
      const key = await createKey(world, ALL_SCOPES, someMaker(world), NO_END);
      const child = await createKey(world, ALL_SCOPES, key, NO_END);
      await createKey(world, ['VALIDATE'], child);
      await createWebhook(world, world.pick([key, child]));
      await revoke(world, key, world.pick([key, child, world.firstKey]));
      if (world.chance(50)) await revoke(world, key, world.firstKey);
    },
  },

  exchangeApiKey: {
    times: 2,
    async play(world) {
      const { text, apiKeyId, scopes, endsAt } = await someKey(world);
      const refused = endsAt <= world.now() && 'UNAUTHENTICATED';
      const { token } = await world.call('exchangeApiKey', { apiKey: text }, { refused });
      if (refused) return;
      world.logs('TOKEN_ISSUED', '', { apiKeyId });
      const end = Math.min(endsAt, world.now() + TOKEN_MS);
      addCredential(world, { kind: 'token', text: token, apiKeyId, scopes, endsAt: end });
    },
  },

  'revoke a key in the middle of its request': {
    times: 2,
    async play(world) {
      const { clientId, tokens } = await someClient(world);
      const code = presentCode(world, tokens[0]);
      const [path, body] = world.pick([
        ['/api/apikeys', { name: 'Successor' }],
        ['/api/totp/register', { clientId: 'latecomer' }],
        ['/api/totp/validate', { clientId, token: code }],
        ['/graphql', { query: VALIDATE, variables: { input: { clientId, code } } }],
      ]);
      const key = await createKey(world, ALL_SCOPES);
      world.note(`POST ${path} begins, with ${key.name}`);
      const finish = await begin(world, path, key);
      await revoke(world, key, world.firstKey);
      expect(await finish(body), 'the answer to a revoked key').toContain('UNAUTHENTICATED');
    },
  },
};
