import fc from 'fast-check';
import { sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { authenticate } from '../../../src/services/access/authentication.ts';
import { createApiKey, ENDED_KEYS_KEPT } from '../../../src/services/accounts/api-keys.ts';
import { LOCAL } from '../../../src/services/core/actor.ts';
import { sdkOf } from '../../support/challenges.ts';
import { addMember, logIn, newTeam } from '../../support/members.ts';
import { restCaller } from '../../support/rest.ts';
import { ALL_SCOPES } from '../../support/root-fields.ts';
import { useTestServer } from '../../support/server.ts';
import { addWebhook, logLocks, ON_LOOPBACK } from '../../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });

/** A key that `maker` makes, which can then be a maker itself. */
async function keyBy(maker, name, scopes = ALL_SCOPES, more = {}) {
  const { key, apiKey } = await maker.sdk.createApiKey({ name, scopes, ...more });
  return { ...apiKey, key, sdk: sdkOf({ url: server.url, apiKey: key }, { maxRetries: 0 }) };
}

const namesOf = (keys) => keys.map(({ name }) => name).sort();
const working = async ({ sdk }) =>
  namesOf((await sdk.apiKeys()).filter(({ revokedAt, name }) => !revokedAt && name !== 'Test'));
const pauseOf = async ({ sdk }, { id }) => (await sdk.webhooks()).find((one) => one.id === id).pauseReason;
const detailsOf = async ({ sdk }, type) =>
  (await sdk.accessLog({ filter: { types: [type] } })).nodes.map(({ detail }) => detail);

describe('revoking a key', () => {
  test('ends all that stems from it, through tokens and ended keys too, as whatEndsWith said', async () => {
    const owner = await newTeam(server);
    const [stolen] = [await keyBy(owner, 'stolen'), await keyBy(owner, 'other')];
    const { token } = await stolen.sdk.exchangeApiKey({ apiKey: stolen.key });
    const between = await keyBy({ sdk: sdkOf({ url: server.url, apiKey: token }) }, 'between');
    const [reader] = [
      await keyBy(between, 'reader', ['SECRETS']),
      await keyBy(between, 'checker', ['VALIDATE']),
    ];
    const hook = await addWebhook(server, { apiKey: between.key });
    await between.sdk.pauseWebhook({ id: hook.id });
    await between.sdk.revokeApiKey({ id: between.id });

    const told = await owner.sdk.whatEndsWith({ apiKeyId: stolen.id });
    expect([namesOf(told.apiKeys), told.keptApiKeys, told.webhooks[0].id]).toEqual([
      ['checker', 'reader'],
      [],
      hook.id,
    ]);
    await owner.sdk.revokeApiKey({ id: stolen.id });
    await expect(reader.sdk.exportClients()).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    expect([await working(owner), await pauseOf(owner, hook)]).toEqual([['other'], 'MAKER_ENDED']);

    const cursor = await owner.sdk.accessLogCursor();
    await owner.sdk.revokeApiKey({ id: stolen.id });
    expect(await owner.sdk.accessLogCursor()).toBe(cursor);
    expect(await detailsOf(owner, 'API_KEY_REVOKED')).toHaveLength(4);
  });

  test.each(['itself', 'child', 'grandchild'])(
    'by %s ends nothing else, until somebody else does',
    async (by) => {
      const owner = await newTeam(server);
      const itself = await keyBy(owner, 'itself');
      const child = await keyBy(itself, 'child');
      const grandchild = await keyBy(child, 'grandchild');
      const hook = await addWebhook(server, { apiKey: itself.key });
      await { itself, child, grandchild }[by].sdk.revokeApiKey({ id: itself.id });
      await child.sdk.revokeApiKey({ id: itself.id });
      expect([await working(owner), await pauseOf(owner, hook)]).toEqual([['child', 'grandchild'], null]);
      expect(await detailsOf(owner, 'API_KEY_REVOKED')).toEqual([expect.stringContaining(child.prefix)]);

      await owner.byKey.revokeApiKey({ id: itself.id });
      expect([await working(owner), await pauseOf(owner, hook)]).toEqual([[], 'MAKER_ENDED']);
    },
  );

  test("of the first start spares the services' keys", async () => {
    const [owner, first] = [await logIn(server, server), { sdk: sdkOf(server) }];
    const [{ id }] = await first.sdk.apiKeys();
    await keyBy(first, 'service', ['VALIDATE', 'CLIENTS', 'LOG']);
    await keyBy(first, 'reader', ['SECRETS']);
    await keyBy(await keyBy(first, 'admin', ['ADMIN', 'LOG']), "admin's", ['LOG']);
    const impostor = await keyBy(owner, 'First key');
    await keyBy(impostor, "impostor's", ['LOG']);
    const hook = await addWebhook(server);

    expect(namesOf((await owner.sdk.whatEndsWith({ apiKeyId: id })).keptApiKeys)).toEqual(['service']);
    for (const key of [{ id }, impostor]) await owner.sdk.revokeApiKey({ id: key.id });
    expect([await working(owner), await pauseOf(owner, hook)]).toEqual([['service'], 'MAKER_ENDED']);
  });

  test('over REST can keep what it made', async () => {
    const owner = await newTeam(server);
    const old = await keyBy(owner, 'old');
    await keyBy(old, 'child');
    const revoke = async (query) =>
      (await restCaller(server, owner.apiKey)(`DELETE /api/apikeys/${old.id}${query}`)).status;
    expect([await revoke('?keepWhatItMade=maybe'), await working(owner)]).toEqual([400, ['child', 'old']]);
    expect([await revoke('?keepWhatItMade=true'), await working(owner)]).toEqual([200, ['child']]);
    expect([await revoke(''), await working(owner)]).toEqual([200, []]);
  });

  test('reaches a key whose maker has dropped off the list', async () => {
    const owner = await newTeam(server);
    const stolen = await keyBy(owner, 'stolen');
    const first = await keyBy(stolen, 'first');
    const second = await keyBy(first, 'second');
    const last = await keyBy(second, 'last');
    const hook = await addWebhook(server, { apiKey: second.key });
    for (const { id } of [first, second]) await last.sdk.revokeApiKey({ id });
    server.clock.advance(1);
    const now = server.clock.now();
    await sql`
      insert into api_keys (account_id, id, name, prefix, key_hash, scopes, created_at, revoked_at)
      select ${owner.accountId}::uuid, gen_random_uuid(), 'Test', 'tg_', gen_random_uuid()::text, '{LOG}',
        ${now}::timestamptz, ${now}::timestamptz
      from generate_series(1, ${ENDED_KEYS_KEPT}::integer)`.execute(server.core().db);
    await keyBy(last, 'newest');
    expect(namesOf(await owner.sdk.apiKeys())).not.toContain('second');

    await owner.sdk.revokeApiKey({ id: stolen.id });
    expect([await working(owner), await pauseOf(owner, hook)]).toEqual([[], 'MAKER_ENDED']);
  });

  test('leaves nothing that its offspring make meanwhile', async () => {
    const owner = await newTeam(server);
    const stolen = await keyBy(owner, 'stolen');
    const breed = (maker) => keyBy(maker, 'bred').then(breed, ({ code }) => code);
    const broods = Promise.all([await keyBy(stolen, 'one'), await keyBy(stolen, 'two'), stolen].map(breed));
    await owner.sdk.revokeApiKey({ id: stolen.id });
    expect(await broods).toEqual(Array(3).fill('UNAUTHENTICATED'));
    expect(await working(owner)).toEqual([]);
  });

  test('ends exactly its subtree, in any tree', async () => {
    const trees = fc.tuple(fc.array(fc.nat(), { minLength: 1, maxLength: 7 }), fc.nat());
    const owner = await newTeam(server);
    async function check([makers, chosen]) {
      const keys = [await keyBy(owner, 'r')];
      for (const pick of makers) {
        const maker = keys[pick % keys.length];
        keys.push(await keyBy(maker, `${maker.name}/${keys.length}`));
      }
      const { id, name } = keys[chosen % keys.length];
      await owner.sdk.revokeApiKey({ id });
      expect(await working(owner)).toEqual(namesOf(keys.filter((key) => !key.name.startsWith(name))));
      await owner.sdk.revokeApiKey({ id: keys[0].id });
    }
    await fc.assert(fc.asyncProperty(trees, check), { seed: 1, numRuns: 10 });
  });
});

describe('a webhook', () => {
  test('ends with whoever last chose its URL, or brought it back', async () => {
    const owner = await newTeam(server);
    const [maker, mover, editor] = [
      await keyBy(owner, 'a'),
      await keyBy(owner, 'b'),
      await keyBy(owner, 'c'),
    ];
    const hook = await addWebhook(server, { apiKey: maker.key });
    const url = `${hook.receiver.url}/elsewhere`;
    await mover.sdk.updateWebhook({ id: hook.id, url });
    await editor.sdk.updateWebhook({ id: hook.id, url, types: ['CLIENT_LOCKED'] });
    const pauseAfter = async ({ id }) => (await owner.sdk.revokeApiKey({ id })) && pauseOf(owner, hook);
    expect([await pauseAfter(maker), await pauseAfter(mover)]).toEqual([null, 'MAKER_ENDED']);

    await logLocks(server, owner.apiKey, ['while it was paused']);
    await editor.sdk.resumeWebhook({ id: hook.id });
    await hook.arrived(1);
    expect([await pauseAfter(mover), await pauseAfter(editor)]).toEqual([null, 'MAKER_ENDED']);
  });

  test('that outlived an expired key runs for good once it is resumed', async () => {
    const owner = await newTeam(server);
    const expiresAt = new Date(server.clock.now().getTime() + 5000);
    const hook = await addWebhook(server, {
      apiKey: (await keyBy(owner, 'brief', ALL_SCOPES, { expiresAt })).key,
    });
    server.clock.advance(5);
    await owner.sdk.resumeWebhook({ id: hook.id });
    await logLocks(server, owner.apiKey, ['later']);
    await hook.arrived(1);
    expect(await pauseOf(owner, hook)).toBeNull();
  });
});

describe('a member who goes', () => {
  async function teamWithAdmin(role = 'ADMIN') {
    const owner = await newTeam(server);
    const admin = await addMember(server, owner, role);
    await keyBy(admin, 'reader', ['SECRETS']);
    const service = await keyBy(admin, 'service', ['VALIDATE', 'CLIENTS', 'LOG']);
    await keyBy(await keyBy(admin, 'admin', ['ADMIN', 'LOG']), "admin's", ['LOG']);
    return { owner, admin, service, hook: await addWebhook(server, { apiKey: admin.token }) };
  }
  const ALL = ['admin', "admin's", 'reader', 'service'];

  test.each([
    ['removeMember', {}, ['service'], 'MAKER_ENDED'],
    ['updateMember', { role: 'VIEWER' }, ['service'], 'MAKER_ENDED'],
    ['removeMember', { revokeApiKeys: null, deleteWebhooks: null }, ['service'], 'MAKER_ENDED'],
    ['removeMember', { revokeApiKeys: true }, [], 'MAKER_ENDED'],
    ['removeMember', { revokeApiKeys: false }, ALL, 'MAKER_ENDED'],
    ['removeMember', { deleteWebhooks: false }, ['service'], null],
    ['updateMember', { role: 'ADMIN' }, ALL, null],
  ])('through %s with %j leaves %j', async (mutation, input, left, pause) => {
    const { owner, admin, hook } = await teamWithAdmin('OWNER');
    await owner.sdk[mutation]({ id: admin.id, ...input });
    expect([await working(owner), await pauseOf(owner, hook)]).toEqual([left, pause]);
  });

  test('is logged with the keys that stay, even if a webhook is damaged', async () => {
    const { owner, admin, service, hook } = await teamWithAdmin();
    const told = await owner.sdk.whatEndsWith({ memberId: admin.id });
    expect([namesOf(told.apiKeys), namesOf(told.keptApiKeys)]).toEqual([ALL.slice(0, 3), ['service']]);
    await sql`update webhooks set sealed_url = sealed_secret where id = ${hook.id}`.execute(server.core().db);
    await owner.sdk.removeMember({ id: admin.id });
    expect(await detailsOf(owner, 'MEMBER_REMOVED')).toEqual([
      `${admin.email} as ADMIN. These keys stay: service (${service.prefix})`,
    ]);
    expect((await hook.row()).pauseReason).toBe('MAKER_ENDED');
  });
});

test('whatEndsWith takes one key or member, of its own account', async () => {
  const [{ sdk, id }, other] = [await newTeam(server), await newTeam(server)];
  const [{ id: apiKeyId }] = await other.sdk.apiKeys();
  const codeFor = (args) => sdk.whatEndsWith(args).catch(({ code }) => code);
  expect(
    await Promise.all([{}, { apiKeyId, memberId: id }, { apiKeyId }, { memberId: other.id }].map(codeFor)),
  ).toEqual(['BAD_USER_INPUT', 'BAD_USER_INPUT', 'NOT_FOUND', 'NOT_FOUND']);
});

test.each(['first', 'later'])("a second factor ends the %s owner's other logins for good", async (which) => {
  const first = await newTeam(server);
  const member = which === 'first' ? first : await addMember(server, first, 'OWNER');
  const intruder = await logIn(server, member);
  const underWay = await authenticate(server.core(), `Bearer ${intruder.token}`, LOCAL);
  const { code } = await member.enableSecondFactor();
  const ended = { code: 'UNAUTHENTICATED', message: expect.stringContaining('second factor was turned on') };
  await expect(createApiKey(server.core(), underWay, { name: 'Parting gift' })).rejects.toMatchObject(ended);

  const later = await logIn(server, member, code());
  await later.sdk.disableSecondFactor({ password: member.password, code: code(1) });
  await expect(intruder.sdk.viewer()).rejects.toMatchObject(ended);
  await keyBy(member, 'by the login that turned it on');

  await later.enableSecondFactor();
  await expect(member.sdk.viewer()).rejects.toMatchObject(ended);
  expect(await working(later)).toEqual(['by the login that turned it on']);
});
