import { hash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { PAYMENT } from '../../support/page-states.ts';
import { ENROLL, pageUser } from '../../support/page-user.ts';
import { deviceFor, withPasskey } from '../../support/passkeys.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();
const BOTH = { methods: ['CODE', 'RECOVERY_CODE', 'RECOVERY_PASS', 'PASSKEY'] };
const MANAGE = { kind: 'MANAGE', methods: ['CODE', 'RECOVERY_CODE', 'PASSKEY'] };

/** A user with an app, a passkey and recovery codes. */
async function arrive() {
  const at = await pageUser(server);
  const { clientId, code, submit } = await at.client();
  await submit(code(-1));
  const user = await withPasskey(server, { apiKey: at.apiKey, clientId });
  const open = (input = {}) => at.open({ clientId, ...input });
  const redeem = ({ proof }, more = {}) =>
    at.sdk.redeemChallenge({ id: at.challenge.id, clientId, proof, ...more });
  return { ...user, at, code, open, redeem };
}

describe('setting up', () => {
  test('a passkey is offered only where the application names it, and cannot be slipped in elsewhere', async () => {
    const at = await pageUser(server);
    const offered = await at.open({ ...ENROLL, ...BOTH, label: 'ann: "<b>"' });
    expect(offered.options.user.name).toContain('"<b>"');
    const fields = offered.passkeyFields((options) => deviceFor(server).create(options));
    const { clientId } = at.challenge;
    expect((await at.open({ ...ENROLL, clientId })).options).toBeNull();
    await at.press('createPasskey', fields);
    await at.open({ ...ENROLL, ...BOTH, clientId });
    expect((await at.press('createPasskey', fields)).notice).toContain('out of date');
    expect(await at.sdk.client({ clientId })).toBeNull();
  });

  test('where only passkeys are named there is no secret, and a double post makes one passkey', async () => {
    const at = await pageUser(server);
    const page = await at.open({ ...ENROLL, methods: ['PASSKEY'] });
    const { id, clientId } = at.challenge;
    expect(page.otpauthUrl).toBe('');
    const fields = {
      ...page.passkeyFields((options) => deviceFor(server).create(options, { verified: false })),
      remember: 'on',
    };
    const [one, other] = await Promise.all([page.submit(fields), page.submit(fields)]);
    expect(one.recoveryCodes).toHaveLength(10);
    expect(other.recoveryCodes).toEqual(one.recoveryCodes);
    const { proof } = await one.submit({ step: 'continue' });
    expect(await at.sdk.redeemChallenge({ id, clientId, proof })).toMatchObject({
      method: 'ENROLLMENT',
      userVerified: false,
      enrolled: true,
      factorsChanged: true,
    });
    expect((await at.open({ clientId, insistOnPasskey: true })).proof).toBeTruthy();
  });

  test('a recovery pass ends the old passkey, and leads to a new one', async () => {
    const { at, open, redeem, device, sdk, clientId, logIn } = await arrive();
    const { pass } = await sdk.createRecoveryPass({ clientId, reason: 'Lost everything' });
    expect((await open({ ...BOTH, insistOnPasskey: true })).options).toBeNull();
    await at.verify(pass);
    const next = deviceFor(server);
    const { recoveryCodes } = await at.passkey(next);
    expect(await redeem(await at.press('continue'))).toMatchObject({
      method: 'RECOVERY_PASS',
      factorsChanged: true,
    });
    expect([(await logIn(device)).valid, (await logIn(next)).valid]).toEqual([false, true]);
    await open(BOTH);
    expect((await at.verify(pass)).notice).toContain('has been used');
    expect((await at.verify(recoveryCodes[0].slice(0, 7))).notice).toContain('not a whole recovery code');
  });
});

describe('signing in', () => {
  test('a passkey passes by default, unless the methods leave it out', async () => {
    const { at, open, redeem, device } = await arrive();
    const page = await open();
    const fields = page.passkeyFields((options) => device.get(options));
    expect(await redeem(await at.passkey(device, { verified: false }))).toMatchObject({
      valid: true,
      method: 'PASSKEY',
      userVerified: false,
      factorsChanged: false,
    });
    expect((await open({ methods: ['CODE'] })).options).toBeNull();
    expect((await at.press('usePasskey', fields)).proof).toBeNull();
  });

  test("a page's prompt answers nothing else, and the API's answers no page", async () => {
    const { at, open, device, sdk, clientId, assertion } = await arrive();
    const sign = async () => (await open()).passkeyFields((options) => device.get(options));
    const { item: id, response } = await sign();
    expect((await sdk.validatePasskey({ id, clientId, response })).valid).toBe(false);
    const ofApi = await assertion(device);
    for (const fields of [await sign(), { item: ofApi.id, response: JSON.stringify(ofApi.response) }]) {
      await open();
      expect(await at.press('usePasskey', fields)).toMatchObject({
        proof: null,
        notice: expect.stringContaining('out of date'),
      });
    }
  });

  test('the older of two tabs still works, and reloading keeps only a few prompts', async () => {
    const { at, open, device, clientId } = await arrive();
    await open();
    for (let count = 0; count < 12; count++) await at.reload().then(() => server.clock.advance(1));
    const older = await at.reload();
    await at.reload();
    const prompts = server
      .core()
      .db.selectFrom('passkeyPrompts')
      .select('id')
      .where('clientId', '=', clientId);
    expect(await prompts.execute()).toHaveLength(10);
    expect((await older.submit(older.passkeyFields((options) => device.get(options)))).proof).toBeTruthy();
  });

  test.each([
    ['NotAllowedError', 'on another device'],
    ['SecurityError', 'at this address'],
    ['NotSupportedError', 'cannot use passkeys'],
    ['TimeoutError', 'out of date'],
  ])('%s gets words, is logged, is no guess, and leaves the code at hand', async (error, words) => {
    const { at, open, code, events, read } = await arrive();
    await open();
    expect((await at.fail(error)).notice).toMatch(new RegExp(`${words}.*use a code`));
    expect(await events('CODE_REJECTED')).toMatchObject([{ method: 'PASSKEY' }]);
    expect((await read()).failureCount).toBe(0);
    expect((await at.verify(code())).proof).toBeTruthy();
  });

  test('a response that is no JSON or too long gets a page that leads on', async () => {
    const { at, open } = await arrive();
    const { item } = (await open()).passkeyFields(() => null);
    expect((await at.press('usePasskey', { item, response: '\0{' })).notice).toContain('did not work');
    expect(await at.press('usePasskey', { item, response: 'A'.repeat(100_000) })).toMatchObject({
      status: 413,
      title: 'That did not go through',
    });
  });

  test('during a lock the page says that the passkey works, and it does', async () => {
    const { at, open, device, sdk } = await arrive();
    await sdk.updatePolicy({ lockAfter: 3 });
    await open();
    for (const code of ['000001', '000002']) await at.verify(code);
    expect((await at.verify('000003')).notice).toContain('Your passkey still works.');
    expect((await at.passkey(device)).proof).toBeTruthy();
  });
});

describe('insisting', () => {
  test.each([{}, BOTH, MANAGE, { kind: 'APPROVE', details: PAYMENT }])(
    'on %j, a relayed code or recovery code gets nobody in, and is not spent',
    async (input) => {
      const { at, open, code, recoveryCodes, device, sdk, clientId } = await arrive();
      expect((await open({ ...input, insistOnPasskey: true })).source).not.toContain('name="code"');
      for (const relayed of [code(), recoveryCodes[0]]) {
        expect(await at.verify(relayed)).toMatchObject({
          proof: null,
          notice: 'A code does not work here. Use your passkey.',
        });
        expect((await sdk.validateCode({ clientId, code: relayed })).valid).toBe(true);
      }
      const page = await at.passkey(device);
      expect(page.proof ?? page.title).toMatch(/^[\w-]{43}$|^Two-factor settings$/);
    },
  );

  test('a browser that a code earned does not pass, and one that a passkey earned passes only for passkeys', async () => {
    const { at, open, code, device } = await arrive();
    await open();
    await at.verify(code(), { remember: 'on' });
    expect((await open()).proof).toBeTruthy();
    expect((await open({ insistOnPasskey: true })).proof).toBeNull();
    await at.passkey(device, {}, { remember: 'on' });
    expect((await open({ insistOnPasskey: true })).proof).toBeTruthy();
    expect((await open({ methods: ['CODE'] })).proof).toBeNull();
  });

  test('no page promises that a code will help, and a user who lost the passkey is sent to support', async () => {
    const at = await pageUser(server);
    const device = deviceFor(server);
    await at.open({ ...BOTH, insistOnPasskey: true, whenNotEnrolled: 'ENROLL' });
    expect((await at.passkey(device)).source).toContain('does not demand your passkey');
    await at.open({ ...MANAGE, insistOnPasskey: true, clientId: at.challenge.clientId });
    expect((await at.fail('NotAllowedError')).notice).toContain('If you have lost it, contact support.');
    expect((await at.passkey(device)).source).toContain('takes no codes');
  });

  test('a user without a passkey gives a code', async () => {
    const at = await pageUser(server);
    const { clientId, code } = await at.client();
    await at.open({ clientId, insistOnPasskey: true });
    expect((await at.verify(code())).proof).toBeTruthy();
  });
});

test('an approval needs a verified user, and what is signed covers its details', async () => {
  const { at, open, redeem, device } = await arrive();
  const { options } = await open({ kind: 'APPROVE', details: PAYMENT });
  const lines = JSON.stringify(PAYMENT.map(({ label, value }) => [label, value]));
  expect(Buffer.from(options.challenge, 'base64url').subarray(32)).toEqual(hash('sha256', lines, 'buffer'));
  expect(options.userVerification).toBe('required');
  expect((await at.passkey(device, { verified: false })).notice).toContain('fingerprint, face or PIN');
  expect(await redeem(await at.passkey(device), { details: PAYMENT })).toMatchObject({
    method: 'PASSKEY',
    userVerified: true,
  });
});

describe('managing', () => {
  test('passkeys are added, named and removed, down to the last factor', async () => {
    const { at, open, redeem, device, passkey, read } = await arrive();
    await open(MANAGE);
    expect((await at.passkey(device)).options.excludeCredentials).toMatchObject([{ id: device.id }]);
    expect((await at.fail('InvalidStateError')).notice).toContain('already has a passkey');
    expect((await at.passkey(deviceFor(server))).notice).toBe('The passkey was added.');
    const { passkeys, authenticators } = await read();
    const item = passkeys[1].id;
    expect((await at.press('renamePasskey', { item, name: '<b>Key' })).source).toContain('&#60;b&#62;Key');
    await at.press('removeAuthenticator', { item: authenticators[0].id });
    await at.press('removePasskey', { item: passkey.id });
    expect((await at.press('removePasskey', { item })).source).not.toContain('removePasskey');
    expect(await read()).toMatchObject({ authenticators: [], passkeys: [{ id: item, name: '<b>Key' }] });
    expect(await redeem(await at.press('finish'))).toMatchObject({ method: 'PASSKEY', factorsChanged: true });
  });

  test('replacing with a passkey ends everything else, and a prompt for adding replaces nothing', async () => {
    const { at, open, device, recoveryCodes, read, sdk, clientId } = await arrive();
    await open(MANAGE);
    const adding = await at.passkey(device);
    expect((await at.press('replaceAuthenticators')).options.excludeCredentials).toEqual([]);
    await adding.submit(adding.passkeyFields((options) => deviceFor(server).create(options)));
    expect(await read()).toMatchObject({ authenticators: [{}], passkeys: [{}] });

    const next = deviceFor(server);
    expect((await at.passkey(next)).recoveryCodes).toHaveLength(10);
    expect((await read()).authenticators).toEqual([]);
    expect((await sdk.startPasskeyValidation({ clientId })).options.allowCredentials).toMatchObject([
      { id: next.id },
    ]);
    expect((await sdk.validateCode({ clientId, code: recoveryCodes[0] })).valid).toBe(false);
  });

  test('a tab that another has left behind hears that it changed nothing', async () => {
    const { at, open, device, passkey, read } = await arrive();
    await open(MANAGE);
    const stale = await at.passkey(device);
    await at.press('finish');
    for (const fields of [
      { step: 'removePasskey', item: passkey.id },
      stale.passkeyFields((options) => deviceFor(server).create(options)),
    ])
      expect((await stale.submit(fields)).status).toBe(409);
    expect((await read()).passkeys).toHaveLength(1);
  });
});
