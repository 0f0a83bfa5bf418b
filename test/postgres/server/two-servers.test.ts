import { sql } from 'kysely';
import { afterAll, expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { authenticate } from '../../../src/services/access/authentication.ts';
import { LOCAL } from '../../../src/services/core/actor.ts';
import { validateCode } from '../../../src/services/validation/validate.ts';
import { enrol, tally, VALIDATE } from '../../support/codes.ts';
import { customer } from '../../support/help-desk.ts';
import { addMember, logIn } from '../../support/members.ts';
import { originOf, withPasskey } from '../../support/passkeys.ts';
import { startTestServer } from '../../support/server.ts';
import { overSse, startRelay, until } from '../../support/subscriptions.ts';

const first = await startTestServer();
const second = await startTestServer({ database: first.database, clock: first.clock });
const servers = [first, second];
afterAll(() => second.close().finally(first.close));

const LISTENERS = sql`pg_stat_activity where datname = current_database() and query like 'listen %'`;
const listeners = async () => (await sql`select pid from ${LISTENERS}`.execute(first.core().db)).rows;

test('a code is accepted once, and five guesses are looked at, across both', async () => {
  const user = await enrol(first);
  const race = async (code) => {
    const input = { clientId: user.clientId, code };
    const asked = Array.from({ length: 100 }, (_, index) =>
      servers[index % 2].ask(VALIDATE, { input }, first.apiKey),
    );
    return tally((await Promise.all(asked)).map(({ outcome }) => outcome));
  };
  expect(await race(user.code())).toEqual({ VALID: 1, REPLAYED: 99 });
  expect(await race(user.wrongCode())).toEqual({ INVALID: 5, THROTTLED: 95 });
});

test('a suspension on one shuts the other at once, and a pass gets in once across both', async () => {
  const user = await customer(first);
  const other = createTickgate({ url: second.url, apiKey: first.apiKey });
  await user.suspend();
  expect(await other.validateCode({ clientId: user.clientId, code: user.code() })).toMatchObject({
    suspended: true,
  });
  await user.resume();
  const input = { clientId: user.clientId, code: await user.makePass(), methods: ['RECOVERY_PASS'] };
  const asked = Array.from({ length: 40 }, (_, index) =>
    servers[index % 2].ask(VALIDATE, { input }, first.apiKey),
  );
  expect(tally((await Promise.all(asked)).map(({ outcome }) => outcome))).toEqual({ VALID: 1, REPLAYED: 39 });
});

test("a passkey's answer is accepted once across both, and every try is logged", async () => {
  const user = await withPasskey(first);
  await user.sdk.updatePolicy({ passkeyOrigins: [originOf(first)] });
  const input = await user.assertion(user.device);
  const query = 'mutation ($input: PasskeyResponseInput!) { validatePasskey(input: $input) { outcome } }';
  const asked = Array.from({ length: 40 }, (_, index) =>
    servers[index % 2].ask(query, { input }, first.apiKey),
  );
  expect(tally((await Promise.all(asked)).map(({ outcome }) => outcome))).toEqual({ VALID: 1, REPLAYED: 39 });
  expect(await user.events('CODE_REJECTED')).toHaveLength(39);
  expect((await second.ask(query, { input: await user.assertion(user.device) }, first.apiKey)).outcome).toBe(
    'VALID',
  );
});

test('a key revoked on one is refused by the other at once', async () => {
  const { key, id } = await first.createKey(['LOG']);
  await second.ask('{ accessLogCursor }', {}, key);
  await first.ask('mutation ($id: ID!) { revokeApiKey(input: { id: $id }) { id } }', { id });
  await expect(second.ask('{ accessLogCursor }', {}, key)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
});

test('10,000 events through both reach a subscriber once and in order, despite cuts and killed listeners', async () => {
  let connections = 0;
  const relay = await startRelay(() => servers[connections++ % 2].url);
  const tickgate = createTickgate({ url: relay.url, apiKey: first.apiKey });
  const received = [];
  let cuts = 0;
  const reading = (async () => {
    for await (const event of tickgate.accessEvents({ related: false }, { onDisconnect: () => cuts++ })) {
      if (event.clientId === 'last') return;
      received.push(event);
    }
  })();

  const callers = await Promise.all(
    servers.map((server) => authenticate(server.core(), `Bearer ${first.apiKey}`, LOCAL)),
  );
  const write = (side, clientId) =>
    validateCode(servers[side].core(), callers[side], { clientId, code: '1' });
  let kills = 0;
  for (let round = 0; round < 10; round++) {
    await until(async () => (await listeners()).length > 0 && received.length >= round * 1000 - 500);
    const writers = Array.from({ length: 50 }, async (_, writer) => {
      for (let index = 0; index < 20; index++) await write(writer % 2, `${round}-${writer}-${index}`);
    });
    if (round % 2 === 0) relay.cut();
    else
      kills += (await sql`select pg_terminate_backend(pid) from ${LISTENERS}`.execute(first.core().db)).rows
        .length;
    await Promise.all(writers);
  }
  await write(0, 'last');
  await reading;

  const numbers = received.map(({ id }) => Number(id.split(':')[1]));
  expect(numbers).toEqual(Array.from({ length: 10_000 }, (_, index) => numbers[0] + index));
  expect(new Set(received.map(({ clientId }) => clientId)).size).toBe(10_000);
  expect(Math.min(cuts, kills)).toBeGreaterThanOrEqual(3);
  await until(async () => (await listeners()).length === 0);
}, 120_000);

test("a member's demotion and removal on one server hold on the other at once", async () => {
  const owner = await logIn(first, first);
  const member = await addMember(second, owner, 'ADMIN');
  const seen = overSse(second.url, member.token, { after: await member.sdk.accessLogCursor() });
  await owner.sdk.updateMember({ id: member.id, role: 'VIEWER' });
  await expect(member.sdk.apiKeys()).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await until(() => seen.events.length > 0);
  await owner.sdk.removeMember({ id: member.id });
  await expect(member.sdk.viewer()).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  await until(() => seen.ended);
  expect(seen.events).toMatchObject([{ type: 'MEMBER_UPDATED' }]);
});
