import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { browserOn, sdkOf, typing } from '../../support/challenges.ts';
import { codeOf, enrol, tally } from '../../support/codes.ts';
import { dumpRows } from '../../support/dump.ts';
import { GATE_ACCOUNT, visitor } from '../../support/gate.ts';
import { customer, reason } from '../../support/help-desk.ts';
import { addMember, newTeam } from '../../support/members.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT, secondsBetweenLogins: 0 } });
const WRONG = 'AAAA-AAAA-AAAA-AAAA';

describe('on a hosted page', () => {
  test('Support rescues a user, through a login whose key may not enroll', async () => {
    const team = await newTeam(server);
    const support = await addMember(server, team, 'SUPPORT');
    const { key: credential } = await server.createKey(['VALIDATE'], team.apiKey);
    const user = await customer(server, {}, team.apiKey);
    const { pass, expiresAt } = await support.sdk.createRecoveryPass({ clientId: user.clientId, reason });
    expect(pass).toMatch(/^[0-9A-HJKMNP-TV-Z]{4}(-[0-9A-HJKMNP-TV-Z]{4}){3}$/);
    expect(Date.parse(expiresAt) - server.clock.now().getTime()).toBe(3_600_000);
    expect(await user.read()).toMatchObject({
      enrolled: true,
      authenticators: [],
      recoveryCodesLeft: 0,
      recoveryPassExpiresAt: expiresAt,
    });
    for (const form of [pass, pass.replaceAll('-', '')]) expect(await dumpRows(server, form)).toEqual([]);

    server.clock.advance(60);
    const login = await user.logIn(pass, { credential });
    expect(login).toMatchObject({ state: 'enroll', reason: 'rescue', rememberDays: null });
    expect((await login.redeem()).outcome).toBe('NOT_PASSED');
    for (const _click of [1, 2]) expect((await login.setUp()).codes).toHaveLength(10);
    const { proof } = await login.post({ type: 'continue' });
    const factorsChangedAt = server.clock.now().toISOString();
    expect(await login.redeem(proof)).toMatchObject({
      valid: true,
      method: 'RECOVERY_PASS',
      factorsChanged: true,
      factorsChangedAt,
    });

    expect(await user.read()).toMatchObject({ recoveryPassExpiresAt: null, rememberedBrowsers: [] });
    expect(await user.outcome(codeOf(login.otpauthUrl, server.clock.now(), 1))).toBe('VALID');
    expect(await user.logIn(pass, { browser: login.browser })).toMatchObject({
      state: 'verify',
      mistake: 'spentPass',
    });
    expect(
      await user.events('AUTHENTICATOR_REMOVED', 'RECOVERY_PASS_CREATED', 'RECOVERY_PASS_USED'),
    ).toMatchObject([
      { type: 'AUTHENTICATOR_REMOVED', reason, memberEmail: support.email },
      { type: 'RECOVERY_PASS_CREATED', reason, memberEmail: support.email },
      { type: 'RECOVERY_PASS_USED', reason: null, method: 'RECOVERY_PASS' },
    ]);
  });

  test('the password alone is not enough before, during or after the pass', async () => {
    const user = await customer(server);
    async function states() {
      const found = [];
      for (const input of [{ whenNotEnrolled: 'SKIP' }, { whenNotEnrolled: 'ENROLL' }, { kind: 'MANAGE' }]) {
        const login = await user.logIn(undefined, input);
        found.push((await login.post({ type: 'confirm', code: '123456' })).state);
      }
      return found.join();
    }
    const pass = await user.makePass({ expiresInMinutes: 5 });
    expect(await states()).toBe('verify,verify,noMethod');
    await user.logIn(pass);
    expect(await states()).toBe('verify,verify,noMethod');
    server.clock.advance(600);
    await tidyUp(server.core());
    expect(await states()).toBe('noPass,noPass,noMethod');
  });

  test('it belongs to the first browser, which may come back, and two tabs set up one phone', async () => {
    const user = await customer(server);
    const pass = await user.makePass();
    const first = await user.logIn(pass);
    expect(await user.logIn(pass)).toMatchObject({ state: 'verify', mistake: 'spentPass' });
    expect((await user.givePass(pass)).outcome).toBe('REPLAYED');
    await first.post({ type: 'cancel' });
    server.clock.advance(1800);
    const tabs = [
      await user.logIn(pass, { browser: first.browser }),
      await user.logIn(pass, { browser: first.browser }),
    ];
    const states = await Promise.all(tabs.map(async (tab) => (await tab.setUp()).state));
    expect(states.sort()).toEqual(['expired', 'recoveryCodes']);
    expect((await user.read()).authenticators).toHaveLength(1);
  });

  test.each(
    Object.entries({
      'it is revoked': ({ sdk, clientId }) => sdk.revokeRecoveryPass({ clientId }),
      'it expires': () => server.clock.advance(61),
      'another is made': (user) => user.makePass(),
      'the client is suspended and resumed': (user) => user.suspend().then(user.resume),
      'the secret is rotated': ({ sdk, clientId }) => sdk.rotateSecret({ clientId, qr: false }),
      'an authenticator is added': ({ sdk, clientId }) => sdk.addAuthenticator({ clientId, qr: false }),
    }),
  )('neither it nor its set-up works once %s', async (_what, end) => {
    const user = await customer(server);
    const pass = await user.makePass({ expiresInMinutes: 1 });
    const login = await user.logIn(pass);
    await end(user);
    expect((await login.setUp()).state).toBe('expired');
    expect((await user.logIn(pass, { browser: login.browser })).state).not.toBe('enroll');
  });

  test('it passes only a login, unless the methods name it', async () => {
    const user = await customer(server);
    const pass = await user.makePass();
    const approval = { kind: 'APPROVE', details: [{ label: 'Amount', value: '1' }] };
    for (const input of [{ kind: 'MANAGE' }, approval, { purpose: 'payout' }, { methods: ['CODE'] }])
      expect((await user.logIn(pass, input)).state).toBe('noMethod');
    for (const input of [{ kind: 'MANAGE' }, approval])
      await expect(user.logIn(pass, { ...input, methods: ['RECOVERY_PASS'] })).rejects.toMatchObject({
        field: 'methods',
      });
    expect((await visitor(server.url).signIn(user.clientId, pass)).status).toBe(401);
    expect((await user.read()).failureCount).toBe(0);
    expect((await user.logIn(pass, { purpose: 'reset', methods: ['RECOVERY_PASS'] })).state).toBe('enroll');
  });

  test('a page that takes only a pass tells a user without one to ask for help, whatever they type', async () => {
    const user = await customer(server);
    expect((await user.logIn(user.code(), { methods: ['RECOVERY_PASS'] })).state).toBe('noMethod');
  });

  test('a set-up ends with a rename, also one that is taken back', async () => {
    const user = await customer(server);
    const login = await user.logIn(await user.makePass());
    const [clientId, other] = [user.clientId, randomUUID()];
    await user.sdk.changeClientId({ clientId, newClientId: other });
    await user.sdk.changeClientId({ clientId: other, newClientId: clientId });
    expect((await login.setUp()).state).toBe('expired');
  });

  test('two thirds of a recovery code are no guess at a pass, for a user who has none', async () => {
    const user = await customer(server);
    expect((await user.logIn(user.recoveryCodes[0].slice(0, 19))).mistake).toBe('malformedRecoveryCode');
    expect((await user.read()).failureCount).toBe(0);
  });
});

describe('in validateCode', () => {
  test('it is taken only when named, once, as people type it, and earns no browser', async () => {
    const user = await customer(server);
    const pass = await user.makePass();
    expect(await user.outcome(pass)).toBe('MALFORMED');
    const typed = ` ${pass.toLowerCase().replaceAll('-', ' ').replaceAll('0', 'o').replaceAll('1', 'l')}\n`;
    const retried = { requestId: 'retried', remember: true };
    for (const code of [typed, pass])
      expect(await user.givePass(code, retried)).toMatchObject({
        valid: true,
        method: 'RECOVERY_PASS',
        browserToken: null,
        usedRecoveryCode: false,
      });
    expect(await user.outcome(pass, retried)).toBe('MALFORMED');
    await user.sdk.revokeRecoveryPass({ clientId: user.clientId });
    expect((await user.givePass(pass, retried)).valid).toBe(false);

    const moving = { clientId: user.clientId, session: 'own form' };
    const { otpauthUrl } = await user.sdk.startEnrollment({ ...moving, qr: false });
    const confirmed = await user.sdk.confirmEnrollment({
      ...moving,
      code: codeOf(otpauthUrl, server.clock.now()),
    });
    expect(confirmed.recoveryCodes).toHaveLength(10);
  });

  test('of many at once, one gets in', async () => {
    const user = await customer(server);
    const pass = await user.makePass();
    const answers = await Promise.all(Array.from({ length: 20 }, () => user.givePass(pass)));
    expect(tally(answers.map(({ outcome }) => outcome))).toEqual({ VALID: 1, REPLAYED: 19 });
  });

  test('wrong ones are counted up to the lock, which the right one passes and clears', async () => {
    const { apiKey } = await server.createTenant();
    const user = await customer(server, {}, apiKey);
    await user.sdk.updatePolicy({ throttleAfter: 3, lockAfter: 3 });
    const pass = await user.makePass();
    const outcomes = [];
    for (const code of [WRONG, WRONG, WRONG, WRONG, pass]) outcomes.push((await user.givePass(code)).outcome);
    expect(outcomes).toEqual(['INVALID', 'INVALID', 'INVALID', 'LOCKED', 'VALID']);
    expect(await user.read()).toMatchObject({ status: 'ACTIVE', failureCount: 0 });
  });

  test('one made during a suspension waits for its end, and follows a rename', async () => {
    const user = await customer(server);
    await user.suspend();
    const pass = await user.makePass();
    expect(await user.givePass(pass)).toMatchObject({ valid: false, suspended: true });
    user.clientId = (
      await user.sdk.changeClientId({ clientId: user.clientId, newClientId: randomUUID() })
    ).clientId;
    await user.resume();
    expect((await user.givePass(pass)).valid).toBe(true);
  });

  test("it is no other client's, and goes with its own", async () => {
    const [user, other] = [await customer(server), await customer(server)];
    const pass = await user.makePass();
    await other.makePass();
    expect((await other.givePass(pass)).outcome).toBe('INVALID');
    await user.sdk.removeClient({ clientId: user.clientId });
    await enrol(server, { clientId: user.clientId });
    expect((await user.givePass(pass)).outcome).toBe('INVALID');
  });
});

test('it ends when its maker may no longer make one, and the log says so', async () => {
  const team = await newTeam(server);
  const support = await addMember(server, team, 'SUPPORT');
  const user = await customer(server, {}, team.apiKey);
  const login = await user.logIn(
    (await support.sdk.createRecoveryPass({ clientId: user.clientId, reason })).pass,
  );
  await team.sdk.updateMember({ id: support.id, role: 'VIEWER' });
  expect((await login.setUp()).state).toBe('expired');
  expect(await user.events('RECOVERY_PASS_REVOKED')).toMatchObject([
    { memberEmail: team.email, detail: 'Ended with its maker' },
  ]);
});

test('none outlives a key that is revoked while it makes them', async () => {
  const { key, id } = await server.createKey(['CLIENTS']);
  const users = await Promise.all(Array.from({ length: 12 }, () => customer(server)));
  const make = ({ clientId }) =>
    sdkOf({ url: server.url, apiKey: key }).createRecoveryPass({ clientId, reason });
  await make(users[0]);
  const making = Promise.allSettled(users.map(make));
  await sdkOf(server).revokeApiKey({ id });
  for (const { reason: error } of await making) expect([undefined, 'UNAUTHENTICATED']).toContain(error?.code);
  for (const user of users) expect((await user.read()).recoveryPassExpiresAt).toBeNull();
});

test('a client that was never confirmed is enrolled from its pass on', async () => {
  const { clientId } = await enrol(server);
  await sdkOf(server).createRecoveryPass({ clientId, reason });
  expect((await sdkOf(server).client({ clientId })).enrolled).toBe(true);
});

test('bad input names its field, and ends no factor', async () => {
  const user = await customer(server);
  for (const expiresInMinutes of [0, -1, 1441])
    await expect(user.makePass({ expiresInMinutes })).rejects.toMatchObject({ field: 'expiresInMinutes' });
  await expect(user.makePass({ clientId: randomUUID() })).rejects.toMatchObject({ code: 'NOT_FOUND' });
  const program = await enrol(server, {
    reusableCodes: true,
    expiresAt: new Date(server.clock.now().getTime() + 60_000),
  });
  await expect(user.makePass({ clientId: program.clientId })).rejects.toMatchObject({ field: 'clientId' });
  expect([await user.outcome(user.code()), await program.outcome(program.code())]).toEqual([
    'VALID',
    'VALID',
  ]);
});

describe('the last recovery code', () => {
  async function withOneLeft() {
    const user = await customer(server);
    for (const code of user.recoveryCodes.slice(1)) await user.submit(code);
    return { ...user, last: user.recoveryCodes[0] };
  }

  test('is followed by a new set at a login, which still passes and remembers the browser', async () => {
    const [user, browser] = [await withOneLeft(), browserOn(server)];
    const { key: credential } = await server.createKey(['CHALLENGES']);
    const login = await user.logIn(undefined, { browser, credential });
    const { codes, earlierSet } = await login.post(typing(user.last, true));
    expect([codes.length, earlierSet]).toEqual([10, 'usedUp']);
    const { proof } = await login.post({ type: 'continue' });
    expect(await login.redeem(proof)).toMatchObject({
      valid: true,
      method: 'RECOVERY_CODE',
      factorsChanged: false,
    });
    expect((await user.logIn(undefined, { browser })).state).toBe('redirect');
    expect((await user.logIn(codes[0], { kind: 'MANAGE' })).state).toBe('manage');
  });

  test('is not, for another purpose or a maker that may not enroll', async () => {
    for (const input of [{ purpose: 'export' }, { credential: (await server.createKey(['VALIDATE'])).key }]) {
      const user = await withOneLeft();
      expect(await user.logIn(user.last, input)).toMatchObject({ state: 'fewRecoveryCodes', left: 0 });
    }
  });
});
