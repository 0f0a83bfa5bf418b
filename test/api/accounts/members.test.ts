import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { MAX_MEMBERS } from '../../../src/services/accounts/invitations.ts';
import { resetPassword } from '../../../src/services/accounts/password-changes.ts';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { dumpRows } from '../../support/dump.ts';
import { addMember, logIn, newTeam } from '../../support/members.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({
  settings: { openSignup: true, webhookNetworks: '127.0.0.1', publicUrl: 'https://otp.example.com' },
});

const password = 'a long enough password';
const newEmail = () => `${randomUUID()}@example.com`;
const stranger = () => createTickgate({ url: server.url, maxRetries: 0 });
const accept = ({ token }) => stranger().acceptInvitation({ token, password });
const refused = (call, code, more = {}) => expect(call).rejects.toMatchObject({ code, ...more });

describe('an invitation', () => {
  test('makes one member, once, and its token is kept nowhere', async () => {
    const owner = await newTeam(server);
    const email = `Sam.${newEmail()}`;
    const invitation = await owner.sdk.inviteMember({ email: ` ${email} `, role: 'SUPPORT' });
    const { token, url, ...open } = invitation;
    expect(url).toBe(`https://otp.example.com/invitation#${token}`);
    expect(open).toMatchObject({ email, role: 'SUPPORT', invitedById: owner.id });
    expect(await owner.sdk.invitations()).toEqual([open]);
    expect(await stranger().invitation({ token: `${token}\n` })).toEqual(open);
    expect([...(await dumpRows(server)), ...server.logLines].join()).not.toContain(token);

    await refused(stranger().acceptInvitation({ token, password: 'short' }), 'BAD_USER_INPUT');
    const results = await Promise.allSettled([accept(invitation), accept(invitation), accept(invitation)]);
    expect(results.map(({ reason }) => reason?.code).sort()).toEqual(['NOT_FOUND', 'NOT_FOUND', undefined]);
    expect(await stranger().invitation({ token })).toBeNull();
    const sam = await logIn(server, { email: email.toUpperCase(), password });
    expect(await sam.sdk.viewer()).toMatchObject({
      account: { id: owner.accountId },
      scopes: ['CLIENTS', 'LOG'],
    });
    expect(await owner.byKey.members()).toContainEqual(expect.objectContaining({ email, role: 'SUPPORT' }));
  });

  test('ends when it is revoked or replaced, and after seven days', async () => {
    const owner = await newTeam(server);
    const invite = (email = newEmail()) => owner.sdk.inviteMember({ email, role: 'VIEWER' });
    const [revoked, replaced, late] = [await invite(), await invite(), await invite()];
    await refused((await newTeam(server)).sdk.revokeInvitation({ id: revoked.id }), 'NOT_FOUND');
    await owner.sdk.revokeInvitation({ id: revoked.id });
    const replacement = await invite(replaced.email.toUpperCase());
    for (const ended of [revoked, replaced]) await refused(accept(ended), 'NOT_FOUND');

    server.clock.advance(7 * 86_400 - 1);
    await accept(replacement);
    server.clock.advance(1);
    await refused(accept(late), 'NOT_FOUND');
    await tidyUp(server.core());
    expect((await dumpRows(server)).join()).not.toContain(late.id);
  });

  test('gives an address to one member of one account', async () => {
    const [owner, neighbor] = [await newTeam(server), await newTeam(server)];
    const { email } = await addMember(server, owner, 'VIEWER');
    await refused(owner.sdk.inviteMember({ email: email.toUpperCase(), role: 'OWNER' }), 'ALREADY_EXISTS');
    await refused(accept(await neighbor.sdk.inviteMember({ email, role: 'OWNER' })), 'ALREADY_EXISTS');
    await refused(stranger().createAccount({ email, password }), 'ALREADY_EXISTS');
    await refused(owner.sdk.inviteMember({ email: 'sam', role: 'VIEWER' }), 'BAD_USER_INPUT', {
      field: 'email',
    });
  });

  test('counts toward the cap on members', async () => {
    const owner = await newTeam(server);
    await sql`
      insert into invitations
      select ${owner.accountId}, gen_random_uuid(), n, n, 'VIEWER', gen_random_uuid(), ${owner.id}, now(), '2100-01-01'
      from generate_series(3, ${sql.lit(MAX_MEMBERS)}) as n`.execute(server.core().db);
    await owner.sdk.inviteMember({ email: newEmail(), role: 'VIEWER' });
    await refused(owner.sdk.inviteMember({ email: newEmail(), role: 'VIEWER' }), 'FORBIDDEN');
  });
});

describe('demoting and removing', () => {
  const LOSSES = [
    ['updateMember', { role: 'ADMIN' }],
    ['removeMember', {}],
  ];

  test.each(LOSSES)('%s leaves the last owner, also when all step down at once', async (mutation, input) => {
    const first = await newTeam(server);
    await refused(first.sdk[mutation]({ id: first.id, ...input }), 'FORBIDDEN');
    const owners = [first, await addMember(server, first, 'OWNER'), await addMember(server, first, 'OWNER')];
    const results = await Promise.allSettled(owners.map(({ sdk, id }) => sdk[mutation]({ id, ...input })));
    expect(results.flatMap(({ reason }) => reason?.message ?? [])).toEqual([
      expect.stringContaining('last owner'),
    ]);
    const last = owners[results.findIndex(({ reason }) => reason)];
    expect((await last.sdk.members()).filter(({ role }) => role === 'OWNER')).toHaveLength(1);
  });

  test.each(LOSSES)('of two owners who send %s at each other, one succeeds', async (mutation, input) => {
    const first = await newTeam(server);
    const [one, other] = [await addMember(server, first, 'OWNER'), await addMember(server, first, 'OWNER')];
    const results = await Promise.allSettled([
      one.sdk[mutation]({ id: other.id, ...input }),
      other.sdk[mutation]({ id: one.id, ...input }),
    ]);
    expect(results.map(({ reason }) => reason?.code).sort()).toEqual([
      expect.stringMatching(/FORB|UNAUTH/),
      undefined,
    ]);
  });

  test.each(LOSSES)(
    "%s revokes the member's invitations, and their keys if asked",
    async (mutation, input) => {
      const owner = await newTeam(server);
      for (const revokeApiKeys of [false, true]) {
        const member = await addMember(server, owner, 'OWNER');
        const invitation = await member.sdk.inviteMember({ email: newEmail(), role: 'OWNER' });
        const { key } = await server.createKey(['ADMIN'], member.token);
        await server.createKey(['ADMIN'], key);
        await refused((await newTeam(server)).sdk[mutation]({ id: member.id, ...input }), 'NOT_FOUND');
        await owner.sdk[mutation]({ id: member.id, revokeApiKeys, ...input });
        await refused(accept(invitation), 'NOT_FOUND');
        const made = (await owner.byKey.apiKeys()).filter(({ createdById }) => createdById === member.id);
        expect(made.map(({ revokedAt }) => revokedAt !== null)).toEqual([revokeApiKeys, revokeApiKeys]);
      }
    },
  );

  test('a webhook is put down to the member who chose its URL', async () => {
    const owner = await newTeam(server);
    const member = await addMember(server, owner, 'ADMIN');
    const url = `${server.url}/hook`;
    const { webhook } = await owner.byKey.createWebhook({ url, types: ['CLIENT_LOCKED'] });
    const authorAfter = async (changes) =>
      (await member.sdk.updateWebhook({ id: webhook.id, ...changes })).createdById;
    expect(await authorAfter({ url })).toBe(owner.id);
    expect(await authorAfter({ url: `${url}/mine` })).toBe(member.id);
  });

  test('a removed member leaves only the log, and comes back as somebody new', async () => {
    const owner = await newTeam(server);
    const member = await addMember(server, owner, 'SUPPORT');
    await member.enableSecondFactor();
    await owner.byKey.registerClient({ clientId: 'alice', qr: false });
    await member.sdk.unlockClient({ clientId: 'alice' });
    await owner.sdk.removeMember({ id: member.id });
    expect((await dumpRows(server)).join()).not.toContain(member.id);
    expect((await owner.sdk.accessLog({ first: 3 })).nodes).toMatchObject([
      { type: 'MEMBER_REMOVED', memberEmail: owner.email, detail: `${member.email} as SUPPORT` },
      { type: 'CLIENT_UNLOCKED', memberEmail: member.email, apiKeyId: null },
      { type: 'CLIENT_REGISTERED', memberEmail: null },
    ]);
    await accept(await owner.sdk.inviteMember({ email: member.email, role: 'VIEWER' }));
    await logIn(server, { email: member.email, password });
    await refused(member.sdk.viewer(), 'UNAUTHENTICATED');
  });

  test('an API key stands for no member, and outlives the first owner', async () => {
    const first = await newTeam(server);
    const second = await addMember(server, first, 'OWNER');
    const { token } = await first.byKey.exchangeApiKey({ apiKey: first.apiKey });
    await second.sdk.updateMember({ id: first.id, role: 'VIEWER', revokeApiKeys: false });
    await refused(first.sdk.apiKeys(), 'FORBIDDEN');
    await createTickgate({ url: server.url, token }).apiKeys();
    const change = { currentPassword: first.password, newPassword: password };
    await expect(first.byKey.changePassword(change)).rejects.toThrow(
      "a member's own login. No API key will do.",
    );
    await first.sdk.changePassword(change);
    await refused(first.sdk.viewer(), 'UNAUTHENTICATED');
    const again = await logIn(server, { email: first.email, password });

    await second.sdk.removeMember({ id: first.id, revokeApiKeys: false });
    await refused(again.sdk.viewer(), 'UNAUTHENTICATED');
    await refused(logIn(server, again), 'UNAUTHENTICATED');
    expect((await first.byKey.viewer()).account).toMatchObject({
      email: first.email,
      hasSecondFactor: false,
    });
  });
});

describe("a member's own login", () => {
  test("has a password and a second factor that touch nobody else's", async () => {
    const owner = await newTeam(server);
    const [member, other] = [
      await addMember(server, owner, 'VIEWER'),
      await addMember(server, owner, 'VIEWER'),
    ];
    const factor = await member.enableSecondFactor();
    const others = await other.enableSecondFactor();
    expect((await member.sdk.viewer()).account.hasSecondFactor).toBe(true);
    expect((await (await logIn(server, owner)).sdk.viewer()).account.hasSecondFactor).toBe(false);
    for (const code of [undefined, others.recoveryCodes[0], factor.code(-1)])
      await refused(logIn(server, member, code), 'UNAUTHENTICATED', { field: 'code' });
    await logIn(server, member, factor.recoveryCodes[0]);

    await refused(
      member.sdk.changePassword({ currentPassword: owner.password, newPassword: password }),
      'BAD_USER_INPUT',
    );
    await member.sdk.changePassword({ currentPassword: member.password, newPassword: password });
    await refused(member.sdk.viewer(), 'UNAUTHENTICATED');
    await owner.sdk.changePassword({ currentPassword: owner.password, newPassword: password });
    await other.sdk.viewer();
    const { sdk } = await logIn(server, { ...member, password }, factor.code());
    expect(await sdk.disableSecondFactor({ password, code: factor.code(1) })).toMatchObject({
      hasSecondFactor: false,
    });
  });

  test('has a second factor that is no client of the account', async () => {
    const owner = await newTeam(server);
    const member = await addMember(server, owner, 'VIEWER');
    const { client, authenticator, code } = await member.enableSecondFactor();
    expect((await owner.sdk.clients()).nodes).toEqual([]);
    expect((await owner.sdk.exportClients({})).rows).toEqual([]);
    for (const { id } of [client, authenticator, member]) expect(await owner.sdk.node({ id })).toBeNull();
    for (const clientId of [member.id, member.email])
      expect((await owner.sdk.validateCode({ clientId, code: code() })).outcome).toBe('UNKNOWN_CLIENT');
    expect((await owner.sdk.accessLog({ filter: { types: ['CODE_ACCEPTED'] } })).nodes).toMatchObject([
      { memberEmail: member.email, clientId: null, client: null },
    ]);
  });

  test('does nothing else while it lacks a second factor that is demanded, and can be rescued', async () => {
    const owner = await newTeam(server);
    const member = await addMember(server, owner, 'VIEWER');
    await owner.byKey.updatePolicy({ membersNeedSecondFactor: true });
    await member.sdk.enrollSecondFactor({ password: member.password, qr: false });
    for (const { sdk } of [owner, member]) await refused(sdk.clients(), 'FORBIDDEN');
    await member.enableSecondFactor();
    await member.sdk.clients();

    await resetPassword(server.core(), { email: member.email, password, removeSecondFactor: true });
    await refused(member.sdk.clients(), 'UNAUTHENTICATED');
    await refused((await logIn(server, { ...member, password })).sdk.clients(), 'FORBIDDEN');
  });
});
