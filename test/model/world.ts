import { expect, onTestFinished } from 'vitest';
import { choices } from '../faults/random.ts';
import { GATE_ACCOUNT } from '../support/gate.ts';
import { startReceiver } from '../support/receiver.ts';
import { ALL_SCOPES, alsoNeeded, expectedAccess } from '../support/root-fields.ts';
import { createClock, startTestServer } from '../support/server.ts';
import { DOORS, doorsFor } from './doors.ts';
import { type Credential, createModel, dropExpired, judge, type Model } from './model.ts';
import { createSubscriber } from './subscriber.ts';

export interface CallOptions {
  as?: Credential;
  door?: string;
  /** The error code that it must get. Without one, it must succeed. */
  refused?: string | false;
}

/** A server, its model, and what commands need to keep the two in step. */
export async function createWorld(seed: number) {
  const server = await startTestServer({
    clock: createClock(new Date('2030-01-01T00:00:00Z')),
    settings: {
      gateAccount: GATE_ACCOUNT,
      secondsBetweenLogins: 0,
      openSignup: true,
      logLevel: 'warn',
      webhookNetworks: 'loopback',
    },
  });
  const databases = [];
  onTestFinished(async () => {
    await server.close();
    for (const database of databases) await database.drop();
  }, 60_000);

  const [{ id }] = await server.ask('{ apiKeys { id } }');
  /** It is never revoked, so there is always a way to look. */
  const firstKey: Credential = {
    ...{ name: 'the first key', text: server.apiKey, kind: 'key' },
    ...{ apiKeyId: id, scopes: ALL_SCOPES, endsAt: Infinity },
  };
  const choose = choices(`model ${seed}`);
  const now = () => server.clock.now().getTime();

  const world = {
    ...choose,
    server,
    firstKey,
    now,
    model: createModel(server.password, firstKey),
    subscriber: createSubscriber(server),
    receiver: await startReceiver(),
    /** Where the server keeps its data now, and the databases that restores have made. */
    storage: server.database.settings,
    databases,
    backups: [] as { file: string; masterKey: string; model: Model }[],
    /** Cursors of events that a restore took away. */
    lostCursors: [] as string[],
    /** These only grow, also across a restore. */
    browserTokens: [] as { clientId: string; token: string }[],
    devices: [],
    eventIds: new Set<string>(),
    secrets: new Set([server.apiKey, server.password, server.database.settings.masterKey]),
    /** What this step should have logged, and the mutations that it sent. */
    expected: [] as object[],
    sent: new Set<string>(),
    /** The credential of the latest call, and the key behind it. */
    caller: firstKey,
    apiKeyId: null as string | null,
    trace: [] as string[],

    chance: (percent: number) => choose.below(100) < percent,
    note: (text: string) => void world.trace.push(`     ${text}`),

    advance(seconds: number) {
      world.note(`${seconds} s pass`);
      server.clock.advance(seconds);
      dropExpired(world.model, now());
    },

    /**
     * Sends a mutation through any door, with any credential that may. Now and then one that may not goes
     * first: it must be refused, and the checks after the step show that it changed nothing.
     */
    async call(name: string, input?: object, options: CallOptions = {}) {
      const access = expectedAccess(name);
      const isOpen = access === 'public';
      const may = ({ endsAt, scopes, apiKeyId }: Credential) =>
        endsAt > now() &&
        (apiKeyId === null || scopes.some((scope) => access.includes(scope))) &&
        alsoNeeded(name).every((scope) => scopes.includes(scope));
      const { credentials } = world.model;
      const caller = options.as ?? (isOpen ? firstKey : choose.pick(credentials.filter(may)));
      const door = options.door ?? choose.pick(doorsFor(name, input));
      const outsider = !isOpen && world.chance(15) && choose.pick(credentials.filter((one) => !may(one)));

      async function send(credential: Credential, refused?: string | false) {
        world.note(`${name} ${JSON.stringify(input ?? {})} by ${door}, with ${credential.name}`);
        const result = await DOORS[door](server, name, input, credential.text);
        expect(result?.refused, `the error of ${name}`).toBe(refused || undefined);
        return result;
      }
      if (outsider) await send(outsider, outsider.endsAt > now() ? 'FORBIDDEN' : 'UNAUTHENTICATED');
      world.sent.add(name);
      world.caller = caller;
      world.apiKeyId = isOpen ? null : caller.apiKeyId;
      return send(caller, options.refused);
    },

    /** Expects an event, by default with the key of the latest call. */
    logs(type: string, clientId = '', more = {}) {
      const { apiKeyId } = world;
      world.expected.push({ type, clientId: clientId || null, outcome: null, apiKeyId, ...more });
    },

    /** Has the model judge a code that the server was just given, and expects the events of that. */
    judge(clientId: string, code: string) {
      const client = world.model.clients.get(clientId);
      const outcome = judge(world.model, clientId, code, now());
      world.logs(outcome === 'VALID' ? 'CODE_ACCEPTED' : 'CODE_REJECTED', clientId, { outcome });
      if (outcome === 'VALID' && code in client.recoveryCodes) world.logs('RECOVERY_CODE_USED', clientId);
      if (outcome === 'INVALID' && client.locked) world.logs('CLIENT_LOCKED', clientId);
      return outcome;
    },
  };
  return world;
}

export type World = Awaited<ReturnType<typeof createWorld>>;

/** Each is played `times` times in a round. One that is named after a mutation must send it. */
export type Commands = Record<string, { times: number; play(world: World): Promise<unknown> }>;
