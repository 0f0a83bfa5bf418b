// Commands check each answer. These check what the answers left behind.
import { Secret } from 'otpauth';
import { expect } from 'vitest';
import { dumpRows } from '../support/dump.ts';
import { until } from '../support/subscriptions.ts';
import { endOutdatedSecrets, OWN } from './model.ts';
import type { World } from './world.ts';

const STATE = `query ($before: String) {
  accessLog(last: 100, before: $before) { nodes { id cursor type clientId outcome apiKeyId } }
  clients(first: 20) { nodes { clientId status enrolled suspension { reason } recoveryPassExpiresAt failureCount recoveryCodesLeft authenticators { type digits } passkeys { id } } }
}`;

/** Housekeeping writes these when it gets round to it. */
const UNTIMED_EVENTS = ['CLIENT_EXPIRED'];

const sorted = (items: object[]) => items.map((item) => JSON.stringify(item)).sort();

/** Reads the clients, and the events that are new since the last reading. */
export async function readState({ server, model }: World) {
  const { data, errors } = await server.graphql(STATE, { before: model.log.at(-1)?.cursor });
  expect(errors).toBeUndefined();
  const events = data.accessLog.nodes.toReversed();
  model.log.push(...events);
  return { events, clients: data.clients.nodes };
}

/** Every answer is in the log, nothing else is, and every guess is counted. */
export async function checkStep(world: World) {
  const { events, clients } = await readState(world);
  endOutdatedSecrets(world.model, world.now());
  const logged = events
    .filter(({ type }) => !UNTIMED_EVENTS.includes(type))
    .map(({ type, clientId, outcome, apiKeyId }) => ({ type, clientId, outcome, apiKeyId }));
  expect(sorted(logged), 'the new events').toEqual(sorted(world.expected.splice(0)));
  for (const { id } of events) {
    expect(world.eventIds.has(id), 'whether an earlier event had the same id').toBe(false);
    world.eventIds.add(id);
  }

  const stored = clients.map(({ status, suspension, recoveryPassExpiresAt, ...client }) => ({
    ...client,
    locked: status === 'LOCKED',
    suspended: suspension !== null,
    hasPass: recoveryPassExpiresAt !== null,
  }));
  const modelled = [...world.model.clients.values()]
    .filter(({ clientId }) => clientId !== OWN)
    .map(
      ({
        clientId,
        failures,
        recoveryCodes,
        tokens,
        passkeys,
        locked,
        enrolled,
        fromImport,
        suspended = false,
        pass,
      }) => ({
        clientId,
        enrolled: suspended || (enrolled ?? fromImport),
        failureCount: failures.count,
        recoveryCodesLeft: Object.values(recoveryCodes).filter((used) => !used).length,
        authenticators: tokens.map(({ type, digits }) => ({ type, digits })),
        passkeys: passkeys.map(({ id }) => ({ id })),
        locked: locked || suspended,
        suspended,
        hasPass: pass !== undefined && !pass.spent && pass.endsAt > world.now(),
      }),
    );
  expect(sorted(stored), 'the clients').toEqual(sorted(modelled));
}

/** The subscriber got the whole log, once and in order. */
export async function checkSubscriber({ subscriber, model }: World) {
  await until(() => subscriber.errors().length > 0 || subscriber.cursors().length >= model.log.length);
  expect(subscriber.errors(), "the subscriber's errors").toEqual([]);
  expect(subscriber.cursors().slice(0, model.log.length), 'what the subscriber got').toEqual(
    model.log.map(({ cursor }) => cursor),
  );
}

function formsOf(text: string) {
  const bytes = /^[A-Z2-7]{32,}$/.test(text) ? Buffer.from(Secret.fromBase32(text).bytes) : Buffer.from(text);
  const encoded = ['hex', 'base64', 'base64url'].map((name) => bytes.toString(name).replace(/=+$/, ''));
  return [text, text.replaceAll('-', ''), Buffer.from(text).toString('hex'), ...encoded];
}

/** Neither a dump nor the server's own log holds a secret, key, password or recovery code, past or present. */
export async function checkDump({ server, secrets, model }: World) {
  const dump = [...(await dumpRows(server)), ...server.logLines].join('\n').toLowerCase();
  expect(dump).toContain(server.email);
  for (const { secret } of model.tokens) secrets.add(secret);
  const found = [...secrets].flatMap(formsOf).filter((form) => dump.includes(form.toLowerCase()));
  expect(found, 'the secrets in a dump').toEqual([]);
}
