import { expect, test } from 'vitest';
import { browserOn, challengeFor, sdkOf } from '../../support/challenges.ts';
import { customer, reason } from '../../support/help-desk.ts';
import { addMember, newTeam } from '../../support/members.ts';
import { restCaller } from '../../support/rest.ts';
import { expectedAccess } from '../../support/root-fields.ts';
import { useTestServer } from '../../support/server.ts';
import { addWebhook, ON_LOOPBACK } from '../../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });

test.each([
  ['unlockClient', 'CLIENT_UNLOCKED', 'POST /api/clients/unlock'],
  ['forgetBrowsers', 'BROWSERS_FORGOTTEN', 'POST /api/browsers/forget'],
  ['generateRecoveryCodes', 'RECOVERY_CODES_GENERATED', 'POST /api/recovery-codes'],
  ['rotateSecret', 'SECRET_ROTATED', 'POST /api/totp/rotate/ID'],
  ['suspendClient', 'CLIENT_SUSPENDED', 'POST /api/clients/suspend'],
  ['createRecoveryPass', 'RECOVERY_PASS_CREATED', 'POST /api/recovery-passes'],
  ['removeClient', 'CLIENT_REMOVED', 'DELETE /api/totp/ID?reason=Ticket%204711'],
])('%s logs its reason, in GraphQL and REST', async (name, type, route) => {
  const [first, second] = [await customer(server), await customer(server)];
  await first.sdk[name]({ clientId: first.clientId, reason });
  const body = route.startsWith('POST') ? { clientId: second.clientId, reason } : undefined;
  await restCaller(server, server.apiKey)(route.replace('ID', second.clientId), body);
  for (const user of [first, second]) expect((await user.events()).at(-1)).toMatchObject({ type, reason });
});

test('the log is filtered by member, also a removed one, and by key: in pages, live and over REST', async () => {
  const team = await newTeam(server);
  const support = await addMember(server, team, 'SUPPORT');
  const { key, id: apiKeyId } = await server.createKey(['CLIENTS'], team.apiKey);
  const { clientId } = await customer(server, {}, team.apiKey);
  const after = await team.sdk.accessLogCursor();
  await support.sdk.suspendClient({ clientId, reason });
  await sdkOf({ url: server.url, apiKey: key }).resumeClient({ clientId });
  await team.sdk.removeMember({ id: support.id });

  for (const [filter, type] of [
    [{ memberEmail: ` ${support.email.toUpperCase()} `, clientId }, 'CLIENT_SUSPENDED'],
    [{ apiKeyId }, 'CLIENT_RESUMED'],
  ]) {
    expect((await team.sdk.accessLog({ filter })).nodes).toMatchObject([{ type }]);
    const { body } = await restCaller(server, team.apiKey)(`GET /api/logs?${new URLSearchParams(filter)}`);
    expect(body).toMatchObject({ total: 1, logs: [{ event: type }] });
  }
  const firstLive = async (filter) => {
    for await (const { type } of team.sdk.accessEvents({ after, filter })) return type;
  };
  expect([await firstLive({ memberEmail: team.email.toUpperCase() }), await firstLive({ apiKeyId })]).toEqual(
    ['MEMBER_REMOVED', 'CLIENT_RESUMED'],
  );
  await expect(team.sdk.accessLog({ filter: { apiKeyId: key } })).rejects.toMatchObject({
    field: 'apiKeyId',
  });
});

test('a webhook gets a rescue by default, with reasons and methods, and never the pass', async () => {
  const { apiKey } = await server.createTenant();
  const user = await customer(server, {}, apiKey);
  const { receiver, settled } = await addWebhook(server, { apiKey, types: undefined });
  await user.suspend();
  const pass = await user.makePass();
  await user.resume();
  await user.givePass(pass);
  await settled(() => receiver.arrivals.some(({ body }) => body.includes('pass_used')));
  const messages = receiver.arrivals.map(({ body }) => JSON.parse(body)).filter(({ data }) => data.clientId);
  expect(messages.map(({ type, data }) => [type, data.reason, data.method])).toEqual([
    ['client.suspended', reason, null],
    ['authenticator.removed', reason, null],
    ['recovery.pass_created', reason, null],
    ['client.resumed', null, null],
    ['recovery.pass_used', null, 'RECOVERY_PASS'],
  ]);
  expect(JSON.stringify(messages)).not.toContain(pass.slice(0, 9));
});

test('CHALLENGES is listed only where it was asked for, takes VALIDATE and CLIENTS to give, and may enroll', async () => {
  const team = await newTeam(server);
  for (const sdk of [team.sdk, sdkOf(server)])
    expect((await sdk.viewer()).scopes).not.toContain('CHALLENGES');
  for (const scopes of [['VALIDATE'], ['CLIENTS']]) {
    const { key } = await server.createKey([...scopes, 'ADMIN']);
    await expect(server.createKey(['CHALLENGES'], key)).rejects.toMatchObject({ code: 'FORBIDDEN' });
  }
  for (const giver of [server.apiKey, team.token, (await server.createKey(['CHALLENGES', 'ADMIN'])).key]) {
    const { key: apiKey } = await server.createKey(['CHALLENGES'], giver);
    const { scopes, allowedOperations } = await sdkOf({ url: server.url, apiKey }).viewer();
    expect([scopes, allowedOperations.filter((name) => expectedAccess(name) !== 'public').sort()]).toEqual([
      ['CHALLENGES'],
      ['client', 'createChallenge', 'endChallenges', 'forgetBrowsers', 'redeemChallenge', 'viewer'],
    ]);
    expect(
      (await browserOn(server).visit(await challengeFor(server, { kind: 'MANAGE' }, apiKey))).state,
    ).toBe('enroll');
  }
});
