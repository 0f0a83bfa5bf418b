import { describe, expect, test } from 'vitest';
import { passChallenge } from '../../sdk/src/testing.ts';
import { eventsOf, sdkOf } from '../support/challenges.ts';
import { PAYMENT } from '../support/page-states.ts';
import { pageBrowser } from '../support/pages.ts';
import { withPasskey } from '../support/passkeys.ts';
import { useTestServer } from '../support/server.ts';
import { twoFactorApp } from './two-factor-app.ts';

const server = useTestServer();
const statusOf = async (url: string) => (await pageBrowser(server).open(url)).status;

describe('a login', () => {
  test('enrolls, passes once, and gives the state back, with a key that has only CHALLENGES', async () => {
    const { key: apiKey } = await server.createKey(['CHALLENGES']);
    const app = twoFactorApp({ ...server, apiKey });
    const { clientId, result, pass } = await app.enroll();
    expect(result).toMatchObject({
      valid: true,
      clientId,
      enrolled: true,
      method: 'ENROLLMENT',
      factorsChanged: true,
    });

    const state = { next: '/rechnungen?für=山田' };
    const back = await pass('start', { state, ipAddress: '203.0.113.7' });
    const stale = app.cookieHeader();
    expect(await app.finish(back)).toMatchObject({
      valid: true,
      method: 'CODE',
      factorsChanged: false,
      state,
    });
    expect(app.cookies.size).toBe(0);
    expect(await app.finish(back)).toMatchObject({ valid: false, outcome: 'NO_ATTEMPT', clientId: null });
    expect(await app.finish(back, {}, stale)).toMatchObject({ outcome: 'ALREADY_REDEEMED', clientId: null });
    expect(await eventsOf(server, clientId)).toContainEqual(
      expect.objectContaining({
        type: 'CHALLENGE_CREATED',
        ipAddress: '203.0.113.7',
        userAgent: 'A browser',
      }),
    );
  });

  test('works in two tabs, in either order, and on a second server', async () => {
    const app = twoFactorApp(server);
    const { user, recoveryCodes } = await app.enroll();
    const tabs = [await app.leave('start', user), await app.leave('start', user)];
    const first = await passChallenge(tabs[0], { code: recoveryCodes[0] });
    const second = await passChallenge(tabs[1], { code: recoveryCodes[1] });
    expect((await twoFactorApp(server).finish(second.returnUrl, {}, app.cookieHeader())).valid).toBe(true);
    expect((await app.finish(first.returnUrl)).method).toBe('RECOVERY_CODE');
  });

  test('has a cookie that outlasts the longest challenge, which alone says when it is over', async () => {
    const app = twoFactorApp(server);
    const { user, code } = await app.enroll();
    const { headers } = await app.call('start', user);
    expect(headers.getSetCookie()).toEqual([
      expect.stringMatching(/^__Host-[^;]+; Max-Age=7200; Path=\/; HttpOnly; Secure; SameSite=Lax$/),
    ]);
    expect(headers.getSetCookie()[0]).not.toContain(user.clientId);
    const { returnUrl } = await passChallenge(headers.get('location'), { code: code() });
    server.clock.advance(601);
    expect(await app.finish(returnUrl)).toMatchObject({
      outcome: 'EXPIRED',
      message: expect.stringContaining('too long'),
    });
  });

  test.each(['ENROLL', 'SKIP'])(
    'with %s, fails for an enrolled user whom Tickgate does not know',
    async (whenNotEnrolled) => {
      const { user } = await twoFactorApp(server).enroll();
      const staging = twoFactorApp(
        { ...server, apiKey: (await server.createTenant()).apiKey },
        { whenNotEnrolled },
      );
      const production = twoFactorApp(server, { whenNotEnrolled });
      const lost = { code: 'NOT_FOUND', message: expect.stringContaining('Check that the API key') };
      for (const method of ['start', 'manage']) {
        await expect(staging.call(method, user)).rejects.toMatchObject(lost);
        await expect(
          production.call(method, { ...user, clientId: user.clientId.toUpperCase() }),
        ).rejects.toMatchObject(lost);
      }
    },
  );

  test('lets a new user skip only where that is asked for, and asks one whom only Tickgate knows', async () => {
    const app = twoFactorApp(server, { whenNotEnrolled: 'SKIP' });
    const newcomer = { clientId: 'newcomer', wasEnrolled: false };
    const { returnUrl } = await passChallenge(await app.leave('start', newcomer));
    expect(await app.finish(returnUrl)).toMatchObject({ valid: true, method: 'NONE', enrolled: false });
    await expect(
      twoFactorApp(server, { whenNotEnrolled: undefined }).call('start', newcomer),
    ).rejects.toThrow('whenNotEnrolled');
    await app.tickgate.registerClient({ clientId: 'newcomer', qr: false });
    await expect(passChallenge(await app.leave('start', newcomer))).rejects.toThrow(
      'give passChallenge a code',
    );
  });

  test('takes a recovery pass, which no other journey does', async () => {
    const app = twoFactorApp(server);
    const { user, clientId } = await app.enroll();
    const { pass: code } = await app.tickgate.createRecoveryPass({ clientId, reason: 'Lost phone' });
    await expect(passChallenge(await app.leave('manage', user), { code })).rejects.toThrow('not passed');
    const { returnUrl, otpauthUrl } = await passChallenge(await app.leave('start', user), { code });
    expect(otpauthUrl).toMatch(/^otpauth:/);
    expect(await app.finish(returnUrl)).toMatchObject({ method: 'RECOVERY_PASS', factorsChanged: true });
  });

  test('is refused while Tickgate cannot be reached, and a reload then passes', async () => {
    let isDown = false;
    const fetch = (url, init) => (isDown ? Promise.reject(new Error()) : globalThis.fetch(url, init));
    const app = twoFactorApp(server, { tickgate: sdkOf(server, { fetch, maxRetries: 0 }) });
    const { user, pass, clientId } = await app.enroll();
    const back = await pass();
    isDown = true;
    await expect(app.call('start', user)).rejects.toMatchObject({ code: 'NETWORK_ERROR' });
    await expect(app.twoFactor.passwordChanged({ clientId })).rejects.toMatchObject({
      code: 'NETWORK_ERROR',
    });
    expect(await app.finish(back)).toMatchObject({
      valid: false,
      outcome: 'UNAVAILABLE',
      error: { code: 'NETWORK_ERROR' },
    });
    isDown = false;
    expect((await app.finish(back)).valid).toBe(true);

    await pass();
    isDown = true;
    expect(await (await app.call('signOut')).json()).toMatchObject({ error: { code: 'NETWORK_ERROR' } });
    expect(app.cookies.size).toBe(0);
  });
});

test('an approval is good only for its user, its lines and its purpose', async () => {
  const app = twoFactorApp(server);
  const [{ clientId, pass, recoveryCodes }, other] = [await app.enroll(), await app.enroll()];
  const approval = { clientId, details: PAYMENT, purpose: 'payout' };
  const back = await pass('approve', { ...approval, returnUrl: '/payouts/7?a=b%20c' });
  expect(back).toMatch(/^https:\/\/app.example\/payouts\/7\?a=b%20c&attempt=/);
  const finish = (changes) => app.finish(back, { journey: 'approve', ...approval, ...changes });
  for (const changes of [{ clientId: other.clientId }, { details: PAYMENT.slice(1) }, { purpose: undefined }])
    expect((await finish(changes)).outcome).toBe('MISMATCH');
  expect(await finish({})).toMatchObject({ valid: true, clientId });
  await expect(pass('approve', approval, { code: recoveryCodes[0] })).rejects.toThrow('recovery code');
  await expect(app.call('approve', { ...approval, clientId: 'nobody' })).rejects.toThrow('cannot approve');
});

test('the manage page says when the phone was replaced, and cannot turn two-factor off', async () => {
  const app = twoFactorApp(server);
  const { user, pass, code } = await app.enroll();
  const page = await pageBrowser(server).open(await app.leave('manage', user));
  const settings = await page.submit({ step: 'verify', code: code() });
  expect(settings.source).not.toContain('Turn off');
  await settings.submit({ step: 'turnOff' });
  const finish = async (more) => app.finish(await pass('manage', {}, more), { journey: 'manage' });
  expect(await finish({})).toMatchObject({ valid: true, enrolled: true, factorsChanged: false });
  expect(await finish({ newPhone: true })).toMatchObject({ valid: true, factorsChanged: true });
  await expect(pass()).rejects.toThrow('not right');
});

test('a change of factors is told also when its page has run out, and signs nobody in', async () => {
  const app = twoFactorApp(server);
  const { clientId, pass } = await app.enroll();
  const newcomer = { clientId: `new-${clientId}`, wasEnrolled: false };
  const [idle, replaced] = [await pass(), await pass('manage', {}, { newPhone: true })];
  const enrolled = (await passChallenge(await app.leave('start', newcomer))).returnUrl;
  server.clock.advance(11 * 60);

  const late = { valid: false, outcome: 'EXPIRED', clientId: null };
  expect(await app.finish(idle)).toMatchObject({ ...late, factorsChangedFor: null });
  expect(await app.finish(replaced, { journey: 'manage' })).toMatchObject({
    ...late,
    factorsChanged: true,
    factorsChangedFor: clientId,
    message: expect.stringContaining('saved'),
  });
  expect(await app.finish(enrolled)).toMatchObject({ ...late, factorsChangedFor: newcomer.clientId });
});

test('no journey can be finished as another, and trying spends nothing', async () => {
  const app = twoFactorApp(server);
  const { clientId, pass } = await app.enroll();
  const approval = { clientId, details: PAYMENT };
  const endings = {
    start: undefined,
    manage: { journey: 'manage' },
    approve: { journey: 'approve', ...approval },
  };
  for (const [method, own] of Object.entries(endings)) {
    const back = await pass(method, method === 'approve' ? approval : {});
    for (const other of Object.values(endings).filter((one) => one !== own))
      expect((await app.finish(back, other)).outcome).toBe('WRONG_JOURNEY');
    expect((await app.finish(back, own)).valid).toBe(true);
  }
});

test('passkeys are offered unless methods leaves them out, and insisting holds on every journey', async () => {
  const offersPasskey = async (setup) => {
    const url = await twoFactorApp(server, setup).leave('start', { clientId: 'someone', wasEnrolled: false });
    return (await pageBrowser(server).open(url)).source.includes('Create a passkey');
  };
  expect([await offersPasskey({}), await offersPasskey({ methods: ['CODE'] })]).toEqual([true, false]);
  const { clientId, pass } = await twoFactorApp(server, { insistOnPasskey: true }).enroll();
  await withPasskey(server, { clientId });
  for (const [method, options] of [['start'], ['manage'], ['approve', { details: PAYMENT }]])
    await expect(pass(method, options)).rejects.toThrow('not passed');
});

test("signOut ends this browser's pages, and passwordChanged every page and browser of the user", async () => {
  const [app, elsewhere] = [twoFactorApp(server), twoFactorApp(server)];
  const { user, clientId, code } = await app.enroll();
  const here = [
    await app.leave('manage', user),
    await app.leave('start', { clientId: 'new', wasEnrolled: false }),
  ];
  const there = await elsewhere.leave('start', user);
  await app.call('signOut');
  expect([app.cookies.size, ...(await Promise.all([...here, there].map(statusOf)))]).toEqual([
    0, 410, 410, 200,
  ]);

  await app.tickgate.validateCode({ clientId, code: code(), remember: true });
  await app.twoFactor.passwordChanged({ clientId });
  expect(await statusOf(there)).toBe(410);
  expect((await app.tickgate.client({ clientId })).rememberedBrowsers).toEqual([]);
  await expect(app.twoFactor.passwordChanged({ clientId: 'never enrolled' })).resolves.toBeUndefined();
});

test.each([
  ['removed', (tickgate, clientId) => tickgate.removeClient({ clientId })],
  ['suspended', (tickgate, clientId) => tickgate.suspendClient({ clientId, reason: 'Fraud' })],
  ['renamed', (tickgate, clientId) => tickgate.changeClientId({ clientId, newClientId: `${clientId}2` })],
  ['erased', (tickgate, clientId) => tickgate.eraseClient({ clientId })],
  ['given a new secret', (tickgate, clientId) => tickgate.rotateSecret({ clientId, qr: false })],
])('a user who is %s on the way back is refused', async (_name, change) => {
  const app = twoFactorApp(server);
  const { clientId, pass } = await app.enroll();
  const back = await pass();
  await change(app.tickgate, clientId);
  expect(await app.finish(back)).toMatchObject({ valid: false, outcome: 'EXPIRED' });
});
