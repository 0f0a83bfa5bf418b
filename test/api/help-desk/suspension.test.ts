// That every door is shut is in access/admission.test.ts, and what a suspension ends in endings/.
import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { browserOn, challengeFor, sdkOf } from '../../support/challenges.ts';
import { dumpRows } from '../../support/dump.ts';
import { customer, reason } from '../../support/help-desk.ts';
import { pageUser } from '../../support/page-user.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();
const FORBIDDEN = { code: 'FORBIDDEN', message: expect.stringContaining('suspended') };

test('reads as enrolled and locked, counts and spends nothing, and ends only with resumeClient', async () => {
  const user = await customer(server);
  const { sdk, clientId } = user;
  const since = server.clock.now().toISOString();
  expect(await user.suspend()).toMatchObject({
    status: 'LOCKED',
    enrolled: true,
    suspension: { reason, since },
  });
  await sdk.unlockClient({ clientId });
  for (const code of [user.code(), user.wrongCode(), user.recoveryCodes[0], 'x']) {
    const answer = await sdk.validateCode({ clientId, code });
    expect(answer).toMatchObject({
      valid: false,
      outcome: 'LOCKED',
      locked: true,
      suspended: true,
      method: null,
    });
    expect(answer.message).not.toMatch(/suspend|Ticket/i);
  }
  await expect(sdk.removeClient({ clientId })).rejects.toMatchObject(FORBIDDEN);
  await expect(sdk.startEnrollment({ clientId, session: 's' })).rejects.toMatchObject(FORBIDDEN);
  expect((await sdk.diagnoseCode({ clientId, code: user.code() })).message).toContain('suspended');

  expect(await user.resume()).toMatchObject({
    status: 'ACTIVE',
    suspension: null,
    failureCount: 0,
    recoveryCodesLeft: 10,
  });
  expect(await sdk.validateCode({ clientId, code: user.code() })).toMatchObject({
    valid: true,
    suspended: false,
    method: 'CODE',
  });
});

test('a second suspension is only logged, and a second resumption does nothing', async () => {
  const user = await customer(server);
  const { since } = (await user.suspend()).suspension;
  server.clock.advance(5);
  const again = await user.sdk.suspendClient({
    clientId: user.clientId,
    reason: ' Pasted\r\n\tfrom a ticket ',
  });
  expect(again.suspension).toEqual({ since, reason });
  expect(await user.events('CLIENT_SUSPENDED')).toMatchObject([
    { reason },
    { reason: 'Pasted from a ticket' },
  ]);
  for (const _ of [1, 2]) expect((await user.resume()).status).toBe('ACTIVE');
  expect(await user.events('CLIENT_RESUMED')).toHaveLength(1);
});

test.each(['', '  ', '\u200b', 'a\u0007b', 'x'.repeat(501)])('the reason %j changes nothing', async (bad) => {
  const { sdk, clientId, read } = await customer(server);
  const before = await read();
  for (const name of ['suspendClient', 'createRecoveryPass'])
    await expect(sdk[name]({ clientId, reason: bad })).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'reason',
    });
  expect(await read()).toEqual(before);
});

test('stays through a new secret, a rename and the end of a short-lived client', async () => {
  const user = await customer(server, { expiresAt: new Date(server.clock.now().getTime() + 60_000) });
  const { sdk, clientId } = user;
  await user.suspend();
  await sdk.rotateSecret({ clientId, qr: false });
  user.clientId = (await sdk.changeClientId({ clientId, newClientId: randomUUID() })).clientId;
  await expect(sdk.suspendClient({ clientId, reason })).rejects.toThrow('renamed from this clientId');
  server.clock.advance(3600);
  await tidyUp(server.core());
  expect((await user.logIn(undefined, { whenNotEnrolled: 'SKIP' })).state).toBe('suspended');
  await user.resume();
  expect(await user.read()).toBeNull();
});

test('erasure ends it, and leaves neither the reason nor the name', async () => {
  const { sdk, clientId, read } = await customer(server, { label: 'Erased (Person)' });
  await sdk.suspendClient({ clientId, reason: 'A private matter' });
  await sdk.eraseClient({ clientId, reason: `Request 17 of erased (person), ${clientId}` });
  expect(await read()).toBeNull();
  for (const text of ['A private matter', clientId]) expect(await dumpRows(server, text)).toEqual([]);
  const [erasure] = (await sdk.accessLog({ filter: { types: ['CLIENT_ERASED'] } })).nodes;
  expect(erasure.reason).toBe('Request 17 of [erased], [erased]');
});

describe('of an id that no client has', () => {
  test('stops a login that would skip or enroll, also one that had begun, and leaves nothing behind', async () => {
    const [sdk, clientId, browser] = [sdkOf(server), randomUUID(), browserOn(server)];
    const skipped = await challengeFor(server, { clientId, whenNotEnrolled: 'SKIP' });
    const { proof } = await browser.visit(skipped);
    expect(await sdk.suspendClient({ clientId, reason })).toMatchObject({
      enrolled: true,
      status: 'LOCKED',
      authenticators: [],
    });
    for (const input of [{ whenNotEnrolled: 'SKIP' }, { whenNotEnrolled: 'ENROLL' }, { kind: 'MANAGE' }])
      expect((await browser.visit(await challengeFor(server, { clientId, ...input }))).state).toBe(
        'suspended',
      );

    expect(await sdk.resumeClient({ clientId })).toBeNull();
    expect(await sdk.client({ clientId })).toBeNull();
    expect(await skipped.outcome(proof)).toBe('EXPIRED');
  });

  test.each([
    ['rotateSecret', { qr: false }],
    ['addAuthenticator', { qr: false }],
    ['createRecoveryPass', { reason }],
    ['generateRecoveryCodes', {}],
  ])('stays enrolled after %s, also through a later suspension', async (name, input) => {
    const [sdk, clientId] = [sdkOf(server), randomUUID()];
    await sdk.suspendClient({ clientId, reason });
    await sdk[name]({ clientId, ...input });
    await sdk.resumeClient({ clientId });
    await sdk.suspendClient({ clientId, reason });
    expect(await sdk.resumeClient({ clientId })).toMatchObject({ enrolled: true, status: 'ACTIVE' });
  });
});

test('the page leads to support, hides the reason, and its link does not come alive', async () => {
  const at = await pageUser(server);
  const { clientId } = await at.client();
  await at.sdk.updateBranding({ supportUrl: 'https://help.example/?a=1&b="2"' });
  await at.sdk.suspendClient({ clientId, reason });
  const page = await at.open({ clientId });
  expect(page).toMatchObject({
    status: 403,
    title: 'Your account is suspended',
    links: ['https://help.example/?a=1&b=%222%22', 'https://app.example/back?proof='],
  });
  expect(page.source).not.toContain(reason);
  await at.sdk.resumeClient({ clientId });
  expect((await at.reload()).status).toBe(410);
});

test.each([
  [' tel:+1 555 555 0100 ', 'tel:+15555550100'],
  ['mailto:help@example.com', 'mailto:help@example.com'],
  ['HTTPS://Help.Example', 'https://help.example/'],
  ...[
    'javascript:alert(1)',
    'data:text/html,x',
    'help.example',
    '/help',
    'https://a:b@help.example',
    'mailto:',
    'https:///x',
  ].map((url) => [url, null]),
])('the support link %j is stored as %j, or refused', async (supportUrl, stored) => {
  const saving = sdkOf(server).updateBranding({ supportUrl });
  if (stored) expect((await saving).supportUrl).toBe(stored);
  else await expect(saving).rejects.toMatchObject({ code: 'BAD_USER_INPUT', field: 'supportUrl' });
});

test('lists tell suspended clients from locked ones, in GraphQL and REST', async () => {
  const { apiKey } = await server.createTenant();
  const [sdk, call] = [sdkOf({ url: server.url, apiKey }), restCaller(server, apiKey)];
  await sdk.updatePolicy({ throttleAfter: 3, lockAfter: 3 });
  const [, locked] = [
    await customer(server, { clientId: 'active' }, apiKey),
    await customer(server, { clientId: 'locked' }, apiKey),
  ];
  for (const _guess of [1, 2, 3]) await locked.submit(locked.wrongCode());
  expect(
    (await call('POST /api/clients/suspend', { clientId: 'suspended', reason })).body.suspension.reason,
  ).toBe(reason);
  const idsOf = async (filter) => (await sdk.clients(filter)).nodes.map(({ clientId }) => clientId).join();
  expect(await idsOf({ suspended: true })).toBe('suspended');
  expect(await idsOf({ suspended: false })).toBe('active,locked');
  expect(await idsOf({ status: 'ACTIVE' })).toBe('active');
  for (const filter of [{ status: 'LOCKED' }, { blocked: true }])
    expect(await idsOf(filter)).toBe('locked,suspended');
  expect((await call('GET /api/totp?suspended=true')).body).toMatchObject({
    total: 1,
    clients: [{ clientId: 'suspended' }],
  });
  expect((await call('POST /api/clients/resume', { clientId: 'suspended' })).body).toEqual({ client: null });
});

describe('endChallenges', () => {
  test('shuts an open manage page, a waiting proof and the retry of a redemption, and lets the user start again', async () => {
    const user = await customer(server);
    const managing = await user.logIn(user.recoveryCodes[0], { kind: 'MANAGE' });
    const [waiting, redeemed] = [await user.logIn(user.code()), await user.logIn(user.code(1))];
    const retry = async () => (await redeemed.redeem(redeemed.proof, { requestId: 'again' })).valid;
    expect([await retry(), await retry()]).toEqual([true, true]);

    expect(await user.sdk.endChallenges({ clientId: user.clientId, reason })).toBe(2);
    expect((await managing.post({ type: 'turnOff' })).state).toBe('expired');
    expect([(await waiting.redeem(waiting.proof)).outcome, await retry()]).toEqual(['EXPIRED', false]);
    expect((await user.logIn()).state).toBe('verify');
    expect(await user.events('CHALLENGES_ENDED')).toMatchObject([{ detail: '2 ended', reason }]);
  });

  test("with ids ends only those, and never another user's", async () => {
    const [user, other] = [await customer(server), await customer(server)];
    const [first, second, foreign] = [await user.logIn(), await user.logIn(), await other.logIn()];
    const end = (ids) => user.sdk.endChallenges({ clientId: user.clientId, ids });
    expect([await end([]), await end([first.challenge.id, foreign.challenge.id, 'unknown'])]).toEqual([0, 1]);
    const states = await Promise.all([first, second, foreign].map(async ({ post }) => (await post()).state));
    expect(states).toEqual(['expired', 'verify', 'verify']);
    await expect(end(Array(101).fill('id'))).rejects.toMatchObject({ field: 'ids' });
    expect(await user.sdk.endChallenges({ clientId: randomUUID() })).toBe(0);
  });
});
