// What users would choose: few names and old secrets, so that commands keep meeting each other's traces.
import { Secret } from 'otpauth';
import { ALL_SCOPES } from '../support/root-fields.ts';
import {
  addClient,
  addToken,
  type Client,
  type Credential,
  codeAt,
  dropExpired,
  loseTokens,
  OWN,
  presentStep,
  type Token,
} from './model.ts';
import type { World } from './world.ts';

export const CLIENT_IDS = ['alice', 'bob@example.com', '山田 太郎'];

export function newToken({ pick, below }: World, clientId: string): Token {
  const { base32: secret } = new Secret({ buffer: Uint8Array.from({ length: 20 }, () => below(256)).buffer });
  return { clientId, secret, type: pick(['TOTP', 'HOTP']), digits: pick([6, 8]), lastStep: -1 };
}

/** For a secret that the server made. */
export function issuedToken(clientId: string, secret: string, like?: Token): Token {
  return { clientId, secret, type: like?.type ?? 'TOTP', digits: like?.digits ?? 6, lastStep: -1 };
}

/** Mostly one that this clientId has had before, and of those mostly the latest that was used. */
export function someToken(world: World, clientId: string) {
  const known = world.model.tokens.filter((token) => token.clientId === clientId);
  const used = known.findLast(({ lastStep }) => lastStep >= 0);
  return world.pick([used, used, world.pick(known), undefined]) ?? newToken(world, clientId);
}

export const parametersOf = ({ clientId, secret, type, digits }: Token) => ({
  clientId,
  secret,
  type,
  digits,
});

/** An end for a client or a key, as the model and as an input have it. Most have none. */
export function someEnd(world: World) {
  if (world.chance(70)) return { at: Infinity, input: {} };
  const at = world.now() + 1000 * world.pick([30, 600]);
  return { at, input: { expiresAt: new Date(at).toISOString() } };
}

export async function register(world: World, token: Token, end = someEnd(world)) {
  await world.call('registerClient', { ...parametersOf(token), ...end.input });
  world.logs('CLIENT_REGISTERED', token.clientId);
  return addClient(world.model, token, { expiresAt: end.at });
}

/** A client that exists, or does from now on. */
export async function someClient(world: World) {
  const clientId = world.pick(CLIENT_IDS);
  return world.model.clients.get(clientId) ?? register(world, someToken(world, clientId));
}

export async function resume(world: World, client: Client) {
  await world.call('resumeClient', { clientId: client.clientId });
  if (client.suspended) world.logs('CLIENT_RESUMED', client.clientId);
  if (client.suspended) client.prompts = [];
  client.suspended = false;
  dropExpired(world.model, world.now());
}

export async function remove(world: World, clientId: string) {
  if (world.model.clients.get(clientId)?.suspended) {
    await world.call('removeClient', { clientId }, { refused: 'FORBIDDEN' });
    await resume(world, world.model.clients.get(clientId));
  }
  loseTokens(world.model, world.model.clients.get(clientId)?.tokens ?? []);
  const exists = world.model.clients.delete(clientId);
  await world.call('removeClient', { clientId }, { refused: !exists && 'NOT_FOUND' });
  if (exists) world.logs('CLIENT_REMOVED', clientId);
}

/** For a client that has only passkeys. Most commands need a code. */
export async function giveToken(world: World, client: Client) {
  const token = newToken(world, client.clientId);
  await world.call('addAuthenticator', parametersOf(token));
  addToken(world.model, client, token);
  world.logs('AUTHENTICATOR_ADDED', client.clientId);
}

export function endPasskeys(world: World, client: Client) {
  for (const _passkey of client.passkeys.splice(0)) world.logs('PASSKEY_REMOVED', client.clientId);
}

export async function authenticatorIdOf({ server }: World, { clientId, tokens }: Client, token: Token) {
  const query = 'query ($clientId: String!) { client(clientId: $clientId) { authenticators { id } } }';
  return (await server.ask(query, { clientId })).authenticators[tokens.indexOf(token)].id;
}

export const presentCode = (world: World, token: Token) => codeAt(token, presentStep(token, world.now()));

export const wrongCode = ({ tokens }: Client) => '0'.repeat(tokens[0].digits);

/** Good, early, late, spent, wrong or malformed; a recovery code; or one of a lost secret or another user. */
export function someCode(world: World, client: Client) {
  const { pick, model } = world;
  const token = pick(client.tokens);
  const near = (steps: number) => codeAt(token, Math.max(0, presentStep(token, world.now()) + steps));
  return pick([
    ...[near(0), near(0), near(0), near(pick([-2, -1, 1, 2, 10, 11]))],
    codeAt(token, Math.max(0, token.lastStep)),
    presentCode(world, pick(model.tokens.filter(({ clientId }) => clientId !== OWN))),
    pick(Object.keys(client.recoveryCodes).slice(0, 3)) ?? near(0),
    wrongCode(client),
    '123',
  ]);
}

/** One that may make keys and webhooks, and whose key does not expire, which would pause those at no certain time. */
export function someMaker({ model: { credentials }, now, pick }: World) {
  const isLasting = (id) =>
    credentials.some(({ apiKeyId, endsAt }) => apiKeyId === id && endsAt === Infinity);
  return pick(
    credentials.filter(
      ({ apiKeyId, scopes, endsAt }) =>
        endsAt > now() && scopes.length === ALL_SCOPES.length && (apiKeyId === null || isLasting(apiKeyId)),
    ),
  );
}

export const makerOf = ({ apiKeyId, memberId }: Credential) => apiKeyId ?? memberId ?? null;
