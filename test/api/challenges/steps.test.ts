import { describe, expect, test } from 'vitest';
import {
  browserOn,
  challengeFor,
  eventsOf,
  passedChallenge,
  sdkOf,
  typing,
} from '../../support/challenges.ts';
import { codeOf, enrol, tally } from '../../support/codes.ts';
import { dumpRows } from '../../support/dump.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

const ENROLL = { whenNotEnrolled: 'ENROLL' };
const CONTINUE = { type: 'continue' };
const confirming = ({ otpauthUrl }, more = {}) => ({
  type: 'confirm',
  code: codeOf(otpauthUrl, server.clock.now()),
  ...more,
});

describe('verifying', () => {
  test('guesses on pages and through the API share one count', async () => {
    const user = await enrol(server);
    const guess = async (code) =>
      browserOn(server).visit(await challengeFor(server, { clientId: user.clientId }), typing(code));
    await user.submit(user.wrongCode());
    expect(await guess(user.wrongCode())).toMatchObject({
      mistake: 'wrongCode',
      attemptsLeft: 3,
      waitSeconds: 0,
    });
    const views = await Promise.all(Array.from({ length: 6 }, () => guess(user.wrongCode())));
    expect(tally(views.map(({ mistake }) => mistake))).toEqual({ wrongCode: 3, null: 3 });
    expect(await guess(user.code())).toMatchObject({ mistake: null, waitSeconds: 30 });
    const rejected = (await eventsOf(server, user.clientId)).filter(({ type }) => type === 'CODE_REJECTED');
    expect(rejected.filter(({ ipAddress }) => ipAddress === '198.51.100.7')).toHaveLength(8);
  });

  test('a code passes one challenge, and junk is just malformed', async () => {
    const { user } = await passedChallenge(server);
    const [browser, second] = [browserOn(server), await challengeFor(server, { clientId: user.clientId })];
    expect((await browser.visit(second, typing(user.code()))).mistake).toBe('spentCode');
    for (const junk of ['', '12\0', '\ud800', '1'.repeat(5000)]) {
      expect((await browser.visit(second, typing(junk))).mistake).toBe('malformedCode');
    }
  });

  test('a double click keeps the pass, and both answers have the same proof and cookie', async () => {
    const { clientId, code } = await enrol(server);
    const [browser, challenge] = [browserOn(server), await challengeFor(server, { clientId })];
    const [one, other] = await Promise.all([1, 2].map(() => browser.visit(challenge, typing(code(), true))));
    expect(one.remember.token).toMatch(/^tgb_/);
    expect(other).toEqual(one);
    expect((await browser.visit(challenge, { type: 'cancel' })).proof).toBe(one.proof);
    expect(await challenge.outcome(one.proof)).toBe('PASSED');
  });

  test('a locked client passes only with a recovery code, and hears when those run low', async () => {
    const tenant = await server.createTenant();
    const sdk = sdkOf({ ...server, ...tenant });
    await sdk.updatePolicy({ throttleAfter: 3, lockAfter: 3 });
    const { user, browser } = await passedChallenge(server, {}, tenant.apiKey);
    const { clientId } = user;
    const next = () => challengeFor(server, { clientId }, tenant.apiKey);
    await browser.visit(await next(), typing(user.code(1), true));
    const { codes } = await sdk.generateRecoveryCodes({ clientId });
    for (const _ of [1, 2, 3]) await user.submit(user.wrongCode());

    const challenge = await next();
    expect(await browser.visit(challenge)).toMatchObject({
      state: 'verify',
      locked: true,
      hasRecoveryCodes: true,
    });
    const { proof } = await browser.visit(challenge, typing(codes.pop()));
    expect((await challenge.redeem(proof)).method).toBe('RECOVERY_CODE');

    for (const code of codes.splice(4)) await user.submit(code);
    const last = await next();
    expect(await browser.visit(last, typing(codes[0]))).toMatchObject({ state: 'fewRecoveryCodes', left: 3 });
    expect(await last.outcome((await browser.visit(last, CONTINUE)).proof)).toBe('PASSED');
  });

  test.each([
    [{}, 'redirect'],
    [{ allowRemembered: false }, 'verify'],
    [{ purpose: 'payment' }, 'verify'],
    [{ purpose: 'payment', allowRemembered: true }, 'redirect'],
    [{ kind: 'MANAGE', allowRemembered: true }, 'verify'],
  ])('with %j a remembered browser gets to %s', async (input, state) => {
    const { clientId, code } = await enrol(server);
    const browser = browserOn(server);
    await browser.visit(await challengeFor(server, { clientId }), typing(code(), true));
    const challenge = await challengeFor(server, { clientId, ...input });
    const view = await browser.visit(challenge);
    expect(view.state).toBe(state);
    if (state === 'redirect') expect((await challenge.redeem(view.proof)).method).toBe('REMEMBERED_BROWSER');
    else
      expect([view.rememberDays, (await browser.visit(challenge, typing(code(1), true))).remember]).toEqual([
        null,
        null,
      ]);
  });

  test.each(['VERIFY', 'MANAGE'])('no other post gets past the code of %s', async (kind) => {
    const { clientId, authenticator, code } = await enrol(server);
    const [browser, challenge] = [
      browserOn(server),
      await challengeFor(server, { clientId, kind, ...ENROLL }),
    ];
    const types = ['confirm', 'continue', 'addAuthenticator', 'replaceAuthenticators', 'removeAuthenticator'];
    for (const type of [...types, 'newRecoveryCodes', 'forgetBrowsers', 'turnOff', 'finish']) {
      const view = await browser.visit(challenge, { type, code: code(), authenticatorId: authenticator.id });
      expect(view.state, type).toBe('verify');
    }
    expect((await eventsOf(server, clientId)).at(-1).type).toBe('CHALLENGE_CREATED');
  });

  test('passing VERIFY allows no managing', async () => {
    const { challenge, browser, proof } = await passedChallenge(server);
    for (const type of ['turnOff', 'replaceAuthenticators', 'newRecoveryCodes', 'continue']) {
      await browser.visit(challenge, { type });
      expect((await browser.visit(challenge)).proof).toBe(proof);
    }
    expect((await challenge.redeem(proof)).enrolled).toBe(true);
  });
});

describe('enrolling', () => {
  test.each([ENROLL, { kind: 'MANAGE' }])(
    'with %j loses nothing to reloads and double clicks',
    async (input) => {
      const challenge = await challengeFor(server, { ...input, label: 'Ann: sales' });
      const browser = browserOn(server);
      const twice = async (action?) => {
        const [one, other] = await Promise.all([1, 2].map(() => browser.visit(challenge, action)));
        expect(other).toEqual(one);
        return one;
      };
      const shown = await twice();
      expect(shown.otpauthUrl).toContain(':Ann-%20sales?');
      const mistyped = await browser.visit(challenge, { type: 'confirm', code: 'x' });
      expect(mistyped).toMatchObject({ mistake: 'malformedCode', secret: shown.secret });
      const { clientId } = challenge;
      expect(await sdkOf(server).client({ clientId })).toBeNull();

      const { codes } = await twice(confirming(shown, { authenticatorName: ' My\0phone ' }));
      expect(codes).toHaveLength(10);
      const { proof } = await twice(CONTINUE);
      expect((await twice()).codes).toEqual(codes);
      expect(await challenge.redeem(proof)).toMatchObject({
        valid: true,
        method: 'ENROLLMENT',
        enrolled: true,
      });
      expect((await twice()).state).toBe('finished');
      expect((await sdkOf(server).client({ clientId })).authenticators).toMatchObject([{ name: 'My phone' }]);
      expect((await sdkOf(server).validateCode({ clientId, code: codes[0] })).valid).toBe(true);
    },
  );

  test('shows no secret to a browser that it cannot know again', async () => {
    const challenge = await challengeFor(server, ENROLL);
    expect((await browserOn(server, []).visit(challenge)).state).toBe('needsBrowserToken');
    const { secret } = await browserOn(server, ['first']).visit(challenge);
    expect((await browserOn(server, ['second', 'first']).visit(challenge)).secret).toBe(secret);
    expect((await browserOn(server, []).visit(challenge)).state).toBe('taken');
  });

  test('leaves nothing usable in a dump, and drops the recovery codes at the redemption', async () => {
    const challenge = await challengeFor(server, {
      ...ENROLL,
      returnUrl: 'https://app.example/?state=private',
    });
    const browser = browserOn(server);
    const shown = await browser.visit(challenge);
    const { codes, remember } = await browser.visit(challenge, confirming(shown, { remember: true }));
    const { proof } = await browser.visit(challenge, CONTINUE);
    const tokens = [challenge.id, challenge.url.slice(-43), proof, remember.token, ...browser.browserTokens];
    const dump = (await dumpRows(server)).join('\n');
    for (const value of [...tokens, shown.secret, codes[0], 'state=private']) {
      for (const form of [value, Buffer.from(value).toString('hex')]) expect(dump).not.toContain(form);
    }
    await challenge.redeem(proof);
    const row = (await dumpRows(server)).find(
      (line) => line.startsWith('challenges') && line.includes(challenge.clientId),
    );
    expect(row).toContain('"sealed_handover":null');
  });
});

describe('managing', () => {
  async function managing(input = {}) {
    const passed = await passedChallenge(server, { kind: 'MANAGE', ...input });
    const post = (type, more = {}) => passed.browser.visit(passed.challenge, type && { type, ...more });
    const finish = async () => passed.challenge.redeem((await post('finish')).proof);
    return { ...passed, post, finish };
  }

  test('does not leave the user with nothing but a secret that nobody has confirmed', async () => {
    const user = await enrol(server);
    await sdkOf(server).addAuthenticator({ clientId: user.clientId, qr: false });
    const [browser, challenge] = [
      browserOn(server),
      await challengeFor(server, { clientId: user.clientId, kind: 'MANAGE' }),
    ];
    await browser.visit(challenge, typing(user.code()));
    const view = await browser.visit(challenge, {
      type: 'removeAuthenticator',
      authenticatorId: user.authenticator.id,
    });
    expect(view.authenticators).toMatchObject([{ isRemovable: false }, { isRemovable: true }]);
  });

  test('adds an authenticator and removes the first, but never the last', async () => {
    const { user, view, post, finish } = await managing();
    expect(view).toMatchObject({
      state: 'manage',
      authenticators: [{ isRemovable: false }],
      recoveryCodesRunLow: true,
    });
    const first = { authenticatorId: user.authenticator.id };
    expect((await post('removeAuthenticator', first)).authenticators).toHaveLength(1);

    const { codes } = await post('confirm', confirming(await post('addAuthenticator')));
    expect(await post('continue')).toMatchObject({
      notice: 'added',
      authenticators: [{ isRemovable: true }, { isRemovable: true }],
      newRecoveryCodes: codes,
    });
    const stranger = await enrol(server);
    expect((await post('removeAuthenticator', { authenticatorId: stranger.authenticator.id })).notice).toBe(
      'added',
    );
    for (const _ of [1, 2]) expect((await post('removeAuthenticator', first)).authenticators).toHaveLength(1);
    expect(await user.outcome(user.code(1))).toBe('INVALID');
    expect(await finish()).toMatchObject({ valid: true, method: 'CODE', enrolled: true });
  });

  test('keeps the old phone until the new one works, and then ends other challenges', async () => {
    const { user, post, finish } = await managing();
    const other = await challengeFor(server, { clientId: user.clientId });
    const forAdding = await post('addAuthenticator');
    await post('cancel');
    const shown = await post('replaceAuthenticators');
    expect((await post('confirm', confirming(forAdding))).mistake).toBe('wrongCode');
    expect(await user.outcome(user.code(1))).toBe('VALID');

    await post('confirm', confirming(shown));
    const { authenticators, notice } = await post('continue');
    expect([notice, authenticators.length, authenticators[0].id === user.authenticator.id]).toEqual([
      'replaced',
      1,
      false,
    ]);
    expect([await other.outcome(), (await finish()).outcome]).toEqual(['EXPIRED', 'PASSED']);
  });

  test('makes one set of recovery codes for a double click, and shows none that are void', async () => {
    const { user, post } = await managing();
    const [one, other] = await Promise.all([post('newRecoveryCodes'), post('newRecoveryCodes')]);
    expect([one.codes.length, other.codes]).toEqual([10, one.codes]);
    expect((await post('continue')).newRecoveryCodes).toEqual(one.codes);
    await sdkOf(server).generateRecoveryCodes({ clientId: user.clientId });
    expect((await post()).newRecoveryCodes).toBeNull();
  });

  test('forgets one browser, or all', async () => {
    const { user, post } = await managing();
    const { clientId } = user;
    for (const steps of [1, 2]) {
      server.clock.advance(30);
      await sdkOf(server).validateCode({
        clientId,
        code: user.code(),
        remember: true,
        userAgent: `Browser ${steps}`,
      });
    }
    const [latest, earlier] = (await post()).browsers;
    expect(latest.userAgent).toBe('Browser 2');
    for (const browserId of [latest.id, latest.id, 'junk']) {
      expect((await post('forgetBrowsers', { browserId })).browsers).toEqual([earlier]);
    }
    expect((await post('forgetBrowsers')).browsers).toEqual([]);
  });

  test.each([true, false])('turns two-factor off if allowTurningOff is %s', async (allowTurningOff) => {
    const { user, post, finish } = await managing({ allowTurningOff });
    await Promise.all([post('turnOff'), post('turnOff')]);
    expect(await finish()).toMatchObject({ valid: true, enrolled: !allowTurningOff });
    expect(await user.outcome(user.code(1))).toBe(allowTurningOff ? 'UNKNOWN_CLIENT' : 'VALID');
  });

  test('offers no eleventh authenticator', async () => {
    const { clientId, code } = await enrol(server);
    for (let count = 1; count < 10; count++) await sdkOf(server).addAuthenticator({ clientId, qr: false });
    const [browser, challenge] = [
      browserOn(server),
      await challengeFor(server, { clientId, kind: 'MANAGE' }),
    ];
    await browser.visit(challenge, typing(code()));
    expect(await browser.visit(challenge, { type: 'addAuthenticator' })).toMatchObject({
      state: 'manage',
      mayAdd: false,
    });
  });
});
