import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { enrol, tally } from '../../support/codes.ts';
import { dumpRows } from '../../support/dump.ts';
import { GATE_ACCOUNT, visitor } from '../../support/gate.ts';
import { customer, reason } from '../../support/help-desk.ts';
import { addMember, newTeam } from '../../support/members.ts';
import { deviceFor, passkeyForms, withPasskey } from '../../support/passkeys.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT, secondsBetweenLogins: 0 } });

describe('registering', () => {
  test('a first passkey makes the client, and hands out recovery codes once', async () => {
    const [{ sdk, clientId, ...user }, device] = [passkeyForms(server), deviceFor(server, { maySync: true })];
    const { id, options, expiresAt } = await sdk.startPasskeyRegistration({
      clientId,
      label: 'ann@example.com',
    });
    expect(options).toMatchObject({
      rp: { id: 'localhost', name: 'Tickgate' },
      user: { name: 'ann@example.com' },
      attestation: 'none',
      timeout: 300_000,
      excludeCredentials: [],
      pubKeyCredParams: [{ alg: -7 }, { alg: -8 }, { alg: -257 }],
      authenticatorSelection: { userVerification: 'preferred' },
    });
    expect(Date.parse(expiresAt) - server.clock.now().getTime()).toBe(300_000);
    expect(await user.read()).toBeNull();

    const input = { id, clientId, response: device.create(options), name: ' Laptop ', requestId: 'first' };
    const first = await sdk.confirmPasskeyRegistration(input);
    expect(first).toMatchObject({
      valid: true,
      passkey: { name: 'Laptop', synced: false, lastUsedAt: null },
    });
    expect(first.recoveryCodes).toHaveLength(10);
    expect(await sdk.confirmPasskeyRegistration(input)).toEqual(first);
    expect((await sdk.confirmPasskeyRegistration({ ...input, requestId: 'second' })).valid).toBe(false);
    for (const code of first.recoveryCodes) expect(await dumpRows(server, code)).toEqual([]);

    server.clock.advance(1);
    await user.logIn(device, { synced: true });
    expect(await user.read()).toMatchObject({
      label: 'ann@example.com',
      status: 'ACTIVE',
      enrolled: true,
      authenticators: [],
      factorsChangedAt: first.passkey.createdAt,
      passkeys: [{ id: first.passkey.id, synced: true, lastUsedAt: server.clock.now().toISOString() }],
    });
    expect((await user.events()).map(({ type }) => type)).toEqual([
      ...[
        'ENROLLMENT_STARTED',
        'CLIENT_REGISTERED',
        'PASSKEY_ADDED',
        'CODE_ACCEPTED',
        'RECOVERY_CODES_GENERATED',
      ],
      ...['ENROLLMENT_CONFIRMED', 'ANSWER_REPEATED', 'CODE_REJECTED', 'CODE_ACCEPTED'],
    ]);

    const next = await sdk.startPasskeyRegistration({ clientId });
    expect(next.options).toMatchObject({ user: options.user, excludeCredentials: [{ id: device.id }] });
    expect(await user.register(deviceFor(server))).toMatchObject({ valid: true, recoveryCodes: null });
  });

  test('the retry of a refusal gets the same words', async () => {
    const user = passkeyForms(server);
    const input = {
      ...(await user.creation(deviceFor(server), { origin: 'https://a.example' })),
      requestId: 'one',
    };
    const first = await user.sdk.confirmPasskeyRegistration(input);
    expect((await user.sdk.confirmPasskeyRegistration({ ...input, requestId: 'two' })).message).not.toBe(
      first.message,
    );
    expect(await user.sdk.confirmPasskeyRegistration(input)).toEqual(first);
  });

  test.each(
    Object.entries({
      'another passkey': (user) => user.register(deviceFor(server)),
      'a registration': ({ clientId }) => enrol(server, { clientId }),
      'an import': ({ sdk, clientId }) =>
        sdk.importClients({ content: `user,secret\n${clientId},JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP` }),
      'a rename to it': async ({ sdk, clientId }) =>
        sdk.changeClientId({ clientId: (await enrol(server)).clientId, newClientId: clientId }),
      'a client that came and went': ({ sdk, clientId }) =>
        enrol(server, { clientId }).then(() => sdk.removeClient({ clientId })),
      'a suspension that ended': ({ sdk, clientId }) =>
        sdk.suspendClient({ clientId, reason }).then(() => sdk.resumeClient({ clientId })),
      'an erasure': ({ sdk, clientId }) => sdk.eraseClient({ clientId }),
      'five minutes': () => server.clock.advance(300),
    }),
  )('one that began before %s confirms nothing', async (_name, change) => {
    const user = passkeyForms(server);
    const early = await user.creation(deviceFor(server));
    await change(user);
    const before = await user.read();
    expect((await user.sdk.confirmPasskeyRegistration(early)).valid).toBe(false);
    expect(await user.read()).toEqual(before);
  });

  test('it is refused for an eleventh, during a suspension, for reusable codes and under an id just left', async () => {
    const full = passkeyForms(server);
    for (let count = 0; count < 10; count++) await full.register(deviceFor(server));
    const { sdk } = full;
    const [suspended, renamed] = [await enrol(server), await enrol(server)];
    await sdk.suspendClient({ clientId: suspended.clientId, reason });
    await sdk.changeClientId({ clientId: renamed.clientId, newClientId: randomUUID() });
    const reusable = await enrol(server, {
      reusableCodes: true,
      expiresAt: new Date(server.clock.now().getTime() + 60_000),
    });
    for (const [{ clientId }, words] of [
      [full, '10 passkeys'],
      [suspended, 'suspended'],
      [renamed, 'renamed'],
      [reusable, 'reusable'],
    ])
      await expect(sdk.startPasskeyRegistration({ clientId })).rejects.toThrow(words);
  });

  test('it spends a recovery pass', async () => {
    const user = await customer(server);
    const pass = await user.makePass();
    expect((await withPasskey(server, { clientId: user.clientId })).recoveryCodes).toHaveLength(10);
    expect((await user.givePass(pass)).outcome).toBe('REPLAYED');
  });
});

describe('validating', () => {
  test('an assertion is accepted once, and its retry gets the first answer and the same browser token', async () => {
    const { sdk, clientId, ...user } = await withPasskey(server);
    const input = { ...(await user.assertion(user.device)), remember: true };
    const ids = Array.from({ length: 8 }, () => randomUUID());
    const answers = await Promise.all(ids.map((requestId) => sdk.validatePasskey({ ...input, requestId })));
    expect(tally(answers.map(({ outcome }) => outcome))).toEqual({ VALID: 1, REPLAYED: 7 });
    const winner = answers.findIndex(({ valid }) => valid);
    expect(await sdk.validatePasskey({ ...input, requestId: ids[winner] })).toEqual(answers[winner]);
    expect((await sdk.validateBrowser({ clientId, token: answers[winner].browserToken })).valid).toBe(true);
    server.clock.advance(61);
    expect((await sdk.validatePasskey({ ...input, requestId: ids[winner] })).outcome).toBe('REPLAYED');
    expect(await user.events('CODE_REJECTED', 'ANSWER_REPEATED')).toHaveLength(9);
  });

  test('a prompt is bound to its purpose and its ceremony, and ends after five minutes', async () => {
    const { sdk, clientId, device, assertion } = await withPasskey(server);
    const outcome = async (input) => (await sdk.validatePasskey(input)).outcome;
    const payout = { purpose: 'payout' };
    expect(await outcome(await assertion(device, {}, payout))).toBe('INVALID');
    const paid = { ...(await assertion(device, {}, payout)), requestId: 'paid' };
    expect([await outcome({ ...paid, ...payout }), await outcome(paid)]).toEqual(['VALID', 'REPLAYED']);

    const making = await sdk.startPasskeyRegistration({ clientId });
    expect(await outcome({ id: making.id, clientId, response: device.get(making.options) })).toBe('INVALID');
    const using = await sdk.startPasskeyValidation({ clientId });
    const response = deviceFor(server).create({ ...making.options, challenge: using.options.challenge });
    expect((await sdk.confirmPasskeyRegistration({ id: using.id, clientId, response })).valid).toBe(false);

    const [inTime, late] = [await assertion(device), await assertion(device)];
    server.clock.advance(299);
    expect(await outcome(inTime)).toBe('VALID');
    server.clock.advance(1);
    expect(await outcome(late)).toBe('INVALID');
    server.clock.advance(3600);
    await tidyUp(server.core());
    expect(await dumpRows(server, late.id)).toEqual([]);
  });

  test('a passkey passes and clears a wait and a lock, and failed ones bring on neither', async () => {
    const tenant = await server.createTenant();
    const user = await customer(server, {}, tenant.apiKey);
    const { sdk, clientId, device, logIn, assertion } = await withPasskey(server, {
      apiKey: tenant.apiKey,
      clientId: user.clientId,
    });
    for (const [policy, outcome] of [
      [{ throttleAfter: 3 }, 'THROTTLED'],
      [{ throttleAfter: 10, lockAfter: 3 }, 'LOCKED'],
    ]) {
      await sdk.updatePolicy(policy);
      for (let count = 0; count < 4; count++) {
        const { id } = await assertion(device);
        const canceled = await sdk.validatePasskey({ id, clientId, response: { error: 'NotAllowedError' } });
        expect(canceled).toMatchObject({
          outcome: 'MALFORMED',
          attemptsLeft: 3,
          message: expect.stringContaining('Try again'),
        });
      }
      for (const code of ['000001', '000002', '000003']) await user.submit(code);
      expect(await user.outcome(user.code())).toBe(outcome);
      expect((await logIn(device)).valid).toBe(true);
      expect(await user.read()).toMatchObject({ status: 'ACTIVE', failureCount: 0, throttledUntil: null });
    }
  });

  test('nobody is asked who has no passkey, and an answer for nobody is logged', async () => {
    const user = passkeyForms(server);
    const { sdk, clientId } = user;
    await expect(sdk.startPasskeyValidation({ clientId })).rejects.toMatchObject({ code: 'NOT_FOUND' });
    expect((await sdk.validatePasskey({ id: 'x', clientId, response: {} })).outcome).toBe('UNKNOWN_CLIENT');
    expect(await user.events()).toMatchObject([{ outcome: 'UNKNOWN_CLIENT', method: 'PASSKEY' }]);
    await enrol(server, { clientId });
    await expect(sdk.startPasskeyValidation({ clientId })).rejects.toThrow('has no passkey');
  });
});

test('a user who has only a passkey gets a clear answer from everything that wants a code', async () => {
  const tenant = await server.createTenant();
  const { sdk, clientId, recoveryCodes } = await withPasskey(server, { apiKey: tenant.apiKey });
  expect((await sdk.validateCode({ clientId, code: '123456' })).outcome).toBe('MALFORMED');
  expect((await sdk.validateCode({ clientId, code: recoveryCodes[0] })).valid).toBe(true);
  await expect(sdk.diagnoseCode({ clientId, code: '123456' })).rejects.toThrow('only passkeys');
  await expect(sdk.revealEnrollment({ clientId })).rejects.toThrow('only passkeys');
  const both = await withPasskey(server, {
    ...tenant,
    clientId: (await enrol(server, { clientId: 'z' }, tenant.apiKey)).clientId,
  });
  expect(await sdk.exportClients({})).toMatchObject({
    rows: [{ clientId: both.clientId }],
    incomplete: [
      { clientId, message: expect.stringContaining('only passkeys') },
      { clientId: both.clientId, message: expect.stringContaining('Only a backup') },
    ],
  });

  const atGate = await withPasskey(server);
  const browser = visitor(server.url);
  await browser.signIn(atGate.clientId, '123456');
  expect(await browser.check()).toBe(401);
  await browser.signIn(atGate.clientId, atGate.recoveryCodes[0]);
  expect(await browser.check()).toBe(200);
});

test('Support removes a passkey with a reason, but nobody removes the last factor that works', async () => {
  const team = await newTeam(server);
  const support = await addMember(server, team, 'SUPPORT');
  const { clientId, authenticator } = await enrol(server, {}, team.apiKey);
  const { sdk, passkey, device, ...user } = await withPasskey(server, { apiKey: team.apiKey, clientId });
  const remove = (passkeyId) => support.sdk.removePasskey({ clientId, passkeyId, reason });
  const isLast = { code: 'BAD_USER_INPUT', field: 'passkeyId' };
  // Nobody may have that authenticator's secret.
  await expect(remove(passkey.id)).rejects.toMatchObject(isLast);
  await sdk.removeAuthenticator({ clientId, authenticatorId: authenticator.id });
  await expect(remove(passkey.id)).rejects.toMatchObject(isLast);
  await expect(remove((await withPasskey(server, { apiKey: team.apiKey })).passkey.id)).rejects.toMatchObject(
    { code: 'NOT_FOUND' },
  );

  const spare = deviceFor(server);
  const second = await user.register(spare);
  server.clock.advance(1);
  const factorsChangedAt = server.clock.now().toISOString();
  expect(await remove(passkey.id)).toMatchObject({ passkeys: [second.passkey], factorsChangedAt });
  expect([(await user.logIn(device)).valid, (await user.logIn(spare)).valid]).toEqual([false, true]);
  expect(await user.events('PASSKEY_REMOVED')).toMatchObject([
    { authenticatorId: passkey.id, reason, memberEmail: support.email },
  ]);
});

test('an erasure leaves nothing of a passkey, or of one that was never finished', async () => {
  const user = passkeyForms(server);
  const [device, name, label] = [deviceFor(server), randomUUID(), randomUUID()];
  const { passkey } = await user.sdk.confirmPasskeyRegistration({
    ...(await user.creation(device, {}, { label })),
    name,
  });
  await user.logIn(device);
  const unfinished = passkeyForms(server);
  await unfinished.creation(device, {}, { label });
  for (const { clientId } of [user, unfinished]) await user.sdk.eraseClient({ clientId });
  for (const trace of [user.clientId, unfinished.clientId, device.id, passkey.id, name, label])
    expect(await dumpRows(server, trace)).toEqual([]);
});

test('REST does it all', async () => {
  const [call, device, clientId] = [restCaller(server), deviceFor(server), randomUUID()];
  const post = async (path, body) => (await call(`POST /api/passkeys/${path}`, { clientId, ...body })).body;
  async function register(on) {
    const { id, options } = await post('registrations');
    return post('registrations/confirm', { id, response: on.create(options), name: 'Key' });
  }
  const { passkey } = await register(device);
  expect(passkey).toEqual({
    id: expect.any(String),
    name: 'Key',
    domain: 'localhost',
    synced: false,
    createdAt: server.clock.now().toISOString(),
    lastUsedAt: null,
  });
  const { id, options } = await post('validations', { requireUserVerification: true });
  expect(options).toMatchObject({ rpId: 'localhost', userVerification: 'required', timeout: 300_000 });
  expect(await post('validate', { id })).toMatchObject({ code: 'BAD_USER_INPUT', field: 'response' });
  expect(await post('validate', { id, response: device.get(options) })).toMatchObject({
    valid: true,
    method: 'PASSKEY',
    userVerified: true,
  });
  const second = await register(deviceFor(server));
  await post('remove', { passkeyId: passkey.id });
  expect((await call(`GET /api/clients/${clientId}`)).body.passkeys).toEqual([second.passkey]);
});
