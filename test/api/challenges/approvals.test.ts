import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { browserOn, challengeFor, RETURN_URL, sdkOf, typing } from '../../support/challenges.ts';
import { dumpRows } from '../../support/dump.ts';
import { customer } from '../../support/help-desk.ts';
import { PAYMENT } from '../../support/page-states.ts';
import { pageUser } from '../../support/page-user.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();
const APPROVAL = { kind: 'APPROVE', purpose: 'payout', details: PAYMENT };
const [AMOUNT, PAYEE] = PAYMENT;

describe('an approval', () => {
  test('is redeemed only with the same lines in the same order, and a mismatch uses nothing up', async () => {
    const user = await customer(server);
    const { proof, redeem } = await user.logIn(user.code(), APPROVAL);
    const others = [
      ...[undefined, [], [AMOUNT], [PAYEE, AMOUNT], [AMOUNT, PAYEE, PAYEE]],
      [{ ...AMOUNT, value: `${AMOUNT.value} ` }, PAYEE],
      [{ ...AMOUNT, label: 'amount' }, PAYEE],
      [{ label: AMOUNT.label, value: `${AMOUNT.value}\n${PAYEE.label}: ${PAYEE.value}` }],
    ];
    for (const details of others) expect((await redeem(proof, { details })).outcome).toBe('MISMATCH');
    const retried = { details: PAYMENT, requestId: 'retried' };
    for (const _try of [1, 2])
      expect(await redeem(proof, retried)).toMatchObject({ valid: true, method: 'CODE' });
    expect((await redeem(proof, { ...retried, details: [AMOUNT] })).outcome).toBe('MISMATCH');
  });

  test('and a login cannot stand in for each other', async () => {
    const user = await customer(server);
    const login = await user.logIn(user.code());
    expect((await login.redeem(login.proof, { details: PAYMENT })).outcome).toBe('MISMATCH');
    const approval = await user.logIn(user.code(1), { ...APPROVAL, purpose: 'login' });
    expect((await approval.redeem(approval.proof)).outcome).toBe('MISMATCH');
  });

  test('never skips, enrolls or takes a remembered browser, and spends no recovery code', async () => {
    for (const whenNotEnrolled of ['SKIP', 'ENROLL'])
      await expect(challengeFor(server, { ...APPROVAL, whenNotEnrolled })).rejects.toMatchObject({
        code: 'NOT_FOUND',
      });
    const user = await customer(server);
    const { browser, post } = await user.logIn();
    await post(typing(user.code(), true));
    const approval = await user.logIn(undefined, { ...APPROVAL, browser, allowRemembered: true });
    expect(approval).toMatchObject({ state: 'verify', rememberDays: null, hasRecoveryCodes: false });
    expect((await approval.post(typing(user.recoveryCodes[0]))).mistake).toBe('unwantedRecoveryCode');
    expect(await user.read()).toMatchObject({ recoveryCodesLeft: 10, failureCount: 0 });
  });

  test('shows its lines as text above the field, and the log keeps them until an erasure', async () => {
    const at = await pageUser(server);
    const { clientId, code } = await at.client();
    const details = [{ label: '<b>To</b>', value: '"><script>alert(1)</script> Unique Payee' }, AMOUNT];
    const { title, source } = await at.open({ ...APPROVAL, clientId, details });
    expect(title).toBe('Approve');
    expect(source).not.toMatch(/<b>|<script>alert/);
    expect(source).toMatch(/Unique Payee.*€2,500\.00.*name="code"/s);
    await at.challenge.redeem((await at.verify(code())).proof, { details });
    const types = ['CHALLENGE_CREATED', 'CHALLENGE_PASSED', 'CHALLENGE_REDEEMED'];
    const { nodes } = await at.sdk.accessLog({ filter: { types } });
    expect(nodes.map(({ detail }) => detail.split('\n').slice(1))).toEqual(
      Array(3).fill(details.map(({ label, value }) => `${label}: ${value}`)),
    );
    await at.sdk.eraseClient({ clientId });
    expect(await dumpRows(server, 'Unique Payee')).toEqual([]);
  });

  test.each([
    ['no lines', { details: undefined }],
    ['an empty list', { details: [] }],
    ['nine lines', { details: Array(9).fill(AMOUNT) }],
    ['lines on a login', { kind: 'VERIFY' }],
    ['lines on a manage page', { kind: 'MANAGE' }],
    ...['', ' \u200b', 'x'.repeat(256), ...'\n\t\x7f\x85\u2028\u202a\u202e\u2066\u2069'].flatMap((bad) =>
      ['label', 'value'].map((part) => [
        `${JSON.stringify(bad.slice(0, 3))} as a ${part}`,
        { details: [AMOUNT, { ...PAYEE, [part]: bad.length === 1 ? `a${bad}b` : bad }] },
      ]),
    ),
  ])('is refused with %s', async (_what, input) => {
    await expect(challengeFor(server, { ...APPROVAL, ...input })).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'details',
    });
  });

  test('takes amounts as every locale formats them, and any other visible text, over REST too', async () => {
    const call = restCaller(server, server.apiKey);
    const amounts = ['he', 'ar', 'fa', 'fr', 'de-CH', 'hi'].map((tag) =>
      new Intl.NumberFormat(tag, { style: 'currency', currency: 'EUR' }).format(-1234.5),
    );
    const text = fc.oneof(
      fc.constantFrom(...amounts),
      fc.string({ unit: 'grapheme-composite', maxLength: 20 }).map((any) => `a${any}`),
    );
    const property = fc.asyncProperty(
      fc.array(fc.record({ label: text, value: text }), { minLength: 1, maxLength: 8 }),
      async (details) => {
        const { clientId, code } = await customer(server);
        const { body } = await call('POST /api/challenges', {
          clientId,
          returnUrl: RETURN_URL,
          kind: 'APPROVE',
          details,
        });
        const { proof } = await browserOn(server).visit(body, typing(code()));
        expect(
          (await call('POST /api/challenges/redeem', { id: body.id, clientId, proof, details })).body.valid,
        ).toBe(true);
      },
    );
    await fc.assert(property, { seed: 2366, numRuns: 8 });
  });
});

describe('methods', () => {
  test('in validateCode, a proof of another is not looked up, counted or spent, nor repeated for a retry', async () => {
    const user = await customer(server);
    const [recoveryCode] = user.recoveryCodes;
    for (const code of [recoveryCode, 'A'.repeat(24)])
      expect(await user.outcome(code, { methods: ['CODE'] })).toBe('MALFORMED');
    for (const code of [user.code(), user.wrongCode()])
      expect(await user.outcome(code, { methods: ['RECOVERY_CODE', 'PASSKEY'] })).toBe('MALFORMED');
    expect(await user.read()).toMatchObject({ failureCount: 0, recoveryCodesLeft: 10 });
    expect(await user.outcome(recoveryCode, { requestId: 'r' })).toBe('VALID');
    expect(await user.outcome(recoveryCode, { requestId: 'r', methods: ['CODE'] })).toBe('MALFORMED');
    await expect(user.outcome(user.code(), { methods: [] })).rejects.toMatchObject({ field: 'methods' });
    const { body } = await restCaller(server, server.apiKey)('POST /api/totp/validate', {
      clientId: user.clientId,
      token: user.code(),
      methods: ['CODE'],
    });
    expect(body).toMatchObject({ valid: true, method: 'CODE' });
  });

  test('an imported recovery code counts as one, though it looks like a code', async () => {
    const [sdk, clientId] = [sdkOf(server), randomUUID()];
    await sdk.importClients({
      content: `user,secret,recovery codes\n${clientId},JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP,12345678\n`,
    });
    const give = (methods) => sdk.validateCode({ clientId, code: '12345678', methods });
    expect((await give(['CODE'])).outcome).toBe('MALFORMED');
    expect(await give(['RECOVERY_CODE'])).toMatchObject({ valid: true, method: 'RECOVERY_CODE' });
  });

  test('a client that has none of them is neither skipped nor enrolled, and nothing unnamed is set up', async () => {
    const user = await customer(server);
    for (const whenNotEnrolled of ['SKIP', 'ENROLL'])
      expect((await user.logIn(user.code(), { whenNotEnrolled, methods: ['PASSKEY'] })).state).toBe(
        'noMethod',
      );
    const newcomer = await challengeFor(server, { whenNotEnrolled: 'ENROLL', methods: ['RECOVERY_CODE'] });
    expect((await browserOn(server).visit(newcomer)).state).toBe('noMethod');
    const { post } = await user.logIn(user.recoveryCodes[0], { kind: 'MANAGE', methods: ['RECOVERY_CODE'] });
    for (const type of ['addAuthenticator', 'replaceAuthenticators'])
      expect(await post({ type })).toMatchObject({ state: 'manage', mayAdd: false, mayReplace: false });
  });

  test('a remembered browser passes only if the method that earned it would', async () => {
    const user = await customer(server);
    for (const [code, own, other] of [
      [user.code(), 'CODE', 'RECOVERY_CODE'],
      [user.recoveryCodes[0], 'RECOVERY_CODE', 'CODE'],
    ]) {
      const { browser, post } = await user.logIn();
      await post(typing(code, true));
      const stateWith = async (method) => (await user.logIn(undefined, { browser, methods: [method] })).state;
      expect([await stateWith(own), await stateWith(other)]).toEqual(['redirect', 'verify']);
    }
  });
});

test('a redemption tells when a factor was last added, replaced or removed, and by which challenge', async () => {
  const user = await customer(server);
  const { sdk, clientId } = user;
  const now = () => server.clock.now().toISOString();
  async function redeemAfter(change, input = {}) {
    server.clock.advance(60);
    const login = await user.logIn(user.code(), { kind: 'MANAGE', ...input });
    const { proof } = (await change(login)) ?? {};
    return login.redeem(proof || (await login.post({ type: 'finish' })).proof);
  }
  const registered = now();
  const renaming = ({ post }) =>
    post({ type: 'renameAuthenticator', authenticatorId: user.authenticator.id, name: 'Phone' });
  expect(await redeemAfter(renaming)).toMatchObject({ factorsChanged: false, factorsChangedAt: registered });

  const { authenticator } = await sdk.addAuthenticator({ clientId, qr: false });
  const added = now();
  await user.suspend().then(user.resume);
  await sdk.generateRecoveryCodes({ clientId });
  expect(await redeemAfter(() => {})).toMatchObject({ factorsChanged: false, factorsChangedAt: added });

  const removal = await redeemAfter(({ post }) =>
    post({ type: 'removeAuthenticator', authenticatorId: authenticator.id }),
  );
  expect(removal).toMatchObject({ factorsChanged: true, factorsChangedAt: now() });
  server.clock.advance(60);
  user.clientId = (await sdk.changeClientId({ clientId, newClientId: randomUUID() })).clientId;
  expect((await user.read()).factorsChangedAt).toBe(removal.factorsChangedAt);

  const off = await redeemAfter(({ post }) => post({ type: 'turnOff' }));
  expect(off).toMatchObject({ enrolled: false, factorsChanged: true, factorsChangedAt: now() });
});
