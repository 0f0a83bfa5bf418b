import { describe, expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { codeOf, enrol } from '../../support/codes.ts';
import { createTestDatabase } from '../../support/database.ts';
import { tickgate as run } from '../../support/processes.ts';
import { startTestServer, useTestServer } from '../../support/server.ts';

const server = useTestServer();

async function newAccount(on = server) {
  const { email, password, apiKey } = await on.createTenant();
  const login = (more = {}) => createTickgate({ url: on.url }).login({ email, password, ...more });
  const sdk = createTickgate({ url: on.url, token: (await login()).token });
  async function enableSecondFactor() {
    const { otpauthUrl } = await sdk.enrollSecondFactor({ password, qr: false });
    const code = (steps = 0) => codeOf(otpauthUrl, on.clock.now(), steps);
    return { code, recoveryCodes: (await sdk.confirmSecondFactor({ code: code(-1) })).codes };
  }
  return { email, password, apiKey, login, sdk, enableSecondFactor };
}

describe('the policy', () => {
  test('can be written back as it was read', async () => {
    const { sdk } = await newAccount();
    const { policy } = (await sdk.viewer()).account;
    expect((await sdk.updatePolicy({ ...policy, lockAfter: 9 })).policy).toEqual({ ...policy, lockAfter: 9 });
  });

  test('applies from the next request, to its account alone', async () => {
    const { sdk, apiKey } = await newAccount();
    await sdk.updatePolicy({ defaultIssuer: 'Acme', windowSteps: 0 });
    const { policy } = await sdk.updatePolicy({ throttleAfter: 1 });
    expect(policy).toEqual({
      defaultIssuer: 'Acme',
      windowSteps: 0,
      throttleAfter: 1,
      lockAfter: 100,
      rememberDays: 30,
      passkeyDomain: null,
      passkeyOrigins: [],
      membersNeedSecondFactor: false,
    });
    const [user, foreign] = [await enrol(server, {}, apiKey), await enrol(server)];
    expect(user.otpauthUrl).toContain('issuer=Acme');
    expect(await user.submit(user.code(1))).toMatchObject({ outcome: 'INVALID', retryAfterSeconds: 30 });
    expect(await foreign.outcome(foreign.code(1))).toBe('VALID');

    await sdk.updatePolicy({ windowSteps: 2 });
    server.clock.advance(30);
    expect(await user.outcome(user.code(-2))).toBe('VALID');
  });

  test.each([
    { windowSteps: 3 },
    { throttleAfter: 0 },
    { throttleAfter: 11 },
    { lockAfter: 101 },
    { defaultIssuer: 'a:b' },
  ])('refuses %j', async (input) => {
    const sdk = createTickgate({ url: server.url, apiKey: server.apiKey });
    await expect(sdk.updatePolicy(input)).rejects.toMatchObject({ field: Object.keys(input)[0] });
  });
});

test('changing the password needs the old one, and ends earlier tokens but not keys', async () => {
  const { sdk, login, password, apiKey } = await newAccount();
  const tokens = [await login(), await sdk.exchangeApiKey({ apiKey })];
  const newPassword = 'a new password';
  await expect(sdk.changePassword({ currentPassword: 'wrong', newPassword })).rejects.toMatchObject({
    field: 'currentPassword',
  });
  await sdk.changePassword({ currentPassword: password, newPassword });
  for (const { token } of tokens)
    await expect(createTickgate({ url: server.url, token }).viewer()).rejects.toThrow(/password was changed/);
  await expect(login()).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  const { token } = await login({ password: newPassword });
  const { account, scopes } = await createTickgate({ url: server.url, apiKey }).viewer();
  expect(await createTickgate({ url: server.url, token }).viewer()).toMatchObject({ account, scopes });
});

describe("the account's second factor", () => {
  test('counts once confirmed, takes each code once, and is no client', async () => {
    const { sdk, login, password, enableSecondFactor } = await newAccount();
    await sdk.enrollSecondFactor({ password, qr: false });
    await login();
    const { code, recoveryCodes } = await enableSecondFactor();

    const refused = { code: 'UNAUTHENTICATED', field: 'code' };
    await expect(login()).rejects.toMatchObject(refused);
    await expect(login({ password: 'wrong', code: code() })).rejects.toMatchObject({ field: undefined });
    await login({ code: code() });
    await expect(login({ code: code() })).rejects.toMatchObject(refused);
    await login({ code: recoveryCodes[0] });

    expect((await sdk.clients()).totalCount).toBe(0);
    for (const call of [sdk.enrollSecondFactor({ password }), sdk.confirmSecondFactor({ code: code(1) })].map(
      (call) => call.catch((error) => error),
    )) {
      expect(await call).toMatchObject({ code: 'ALREADY_EXISTS' });
    }
    await expect(sdk.removeClient({ clientId: '' })).rejects.toMatchObject({ field: 'clientId' });
    await expect(sdk.disableSecondFactor({ password, code: code() })).rejects.toMatchObject({
      field: 'code',
    });
    expect(await sdk.disableSecondFactor({ password, code: code(1) })).toMatchObject({
      hasSecondFactor: false,
    });
    await login();
  });

  test('is throttled like any client, though the password is right', async () => {
    const { login, enableSecondFactor } = await newAccount();
    const { code } = await enableSecondFactor();
    for (let guesses = 0; guesses < 5; guesses++)
      await expect(login({ code: code(9) })).rejects.toThrow('wrong');
    await expect(login({ code: code() })).rejects.toMatchObject({
      code: 'RATE_LIMITED',
      retryAfterSeconds: 30,
    });
  });
});

test('tickgate account creates an account and resets a lost password and second factor', async ({
  onTestFinished,
}) => {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  const before = await startTestServer({ database });
  const { email, enableSecondFactor } = await newAccount(before);
  await enableSecondFactor().finally(before.close);

  const { env } = database;
  const created = await run(['account', 'create', 'new@example.com', '--password-stdin'], {
    env,
    input: '\ufeffpäss word\r\n',
  });
  expect(created).toMatchObject({ code: 0, stdout: expect.not.stringContaining('word') });
  const reset = await run(['account', 'reset-password', email.toUpperCase(), '--remove-second-factor'], {
    env,
  });
  const after = await startTestServer({ database });
  const { login } = createTickgate({ url: after.url });
  const logins = [
    login({ email: 'new@example.com', password: 'päss word' }),
    login({ email, password: /Password: (.+)/.exec(reset.stdout)[1] }),
  ];
  expect(await Promise.all(logins).finally(after.close)).toHaveLength(2);
}, 90_000);
