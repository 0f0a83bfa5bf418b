// One bent answer for each rule. The same device gets in afterwards, so only the bend was at fault.
import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { deviceFor, passkeyForms, withPasskey } from '../../support/passkeys.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

const BOTH_CEREMONIES = [
  [
    'another origin',
    { origin: 'https://phish.example' },
    /origin is not in passkeyOrigins: https:\/\/phish.example$/,
  ],
  ['another port', { origin: 'http://localhost:1' }, /origin is not in passkeyOrigins/],
  ['an origin with a line break', { origin: 'https://a\nb\0' }, /origin is not in passkeyOrigins$/],
  ['another RP ID', { rpId: 'example.com' }, /present passkey domain/],
  ['a frame', { clientData: { crossOrigin: true } }, /frame/],
  ['a top origin', { clientData: { topOrigin: 'https://phish.example' } }, /frame/],
  ['another challenge', { clientData: { challenge: 'AAAA' } }, /prompt had ended/],
  ['no challenge', { clientData: { challenge: undefined } }, /prompt had ended/],
  ['the type of a payment', { clientData: { type: 'payment.get' } }, /signed data is wrong/],
  ['nobody present', { present: false }, /signed data is wrong/],
  ['a copy of what cannot be copied', { synced: true }, /signed data is wrong/],
  ['client data that is no JSON', { response: { clientDataJSON: 'AAAA' } }, /Not a WebAuthn response/],
  ['client data that is a number', { response: { clientDataJSON: 1 } }, /Not a WebAuthn response/],
  ['64 kB too much', { response: { more: 'A'.repeat(65_536) } }, /too long/],
];

describe('a registration', () => {
  test.each([
    ...BOTH_CEREMONIES,
    ['the type of a login', { clientData: { type: 'webauthn.get' } }, /signed data is wrong/],
    ['no credential', { attested: false }, /signed data is wrong/],
    ['a point that is not on its curve', { key: [[-2, new Uint8Array(32).fill(1)]] }, /signed data is wrong/],
    ['an array of four billion', { response: { attestationObject: 'mv____8' } }, /signed data is wrong/],
    [
      'arrays inside arrays',
      { response: { attestationObject: 'gYGB'.repeat(15_000) } },
      /signed data is wrong/,
    ],
  ])('with %s is refused and logged, and spends its prompt', async (_name, bent, detail) => {
    const [user, device] = [passkeyForms(server), deviceFor(server)];
    const { id, options } = await user.sdk.startPasskeyRegistration({ clientId: user.clientId });
    for (const response of [device.create(options, bent), device.create(options)]) {
      const answer = await user.sdk.confirmPasskeyRegistration({ id, clientId: user.clientId, response });
      expect(answer).toMatchObject({ valid: false, passkey: null, recoveryCodes: null });
    }
    expect(await user.read()).toBeNull();
    expect(await user.events('CODE_REJECTED')).toMatchObject([
      { method: 'PASSKEY', detail: expect.stringMatching(detail) },
      { outcome: 'REPLAYED' },
    ]);
    expect((await user.register(device)).valid).toBe(true);
  });

  test.each([
    [{ algorithm: -7 }, true],
    [{ algorithm: -8 }, true],
    [{ algorithm: -257 }, true],
    [{ algorithm: -36 }, false],
    [{ algorithm: -65535 }, false],
    [{ idLength: 1023 }, true],
    [{ idLength: 1024 }, false],
    [{ idLength: 0, id: 'AAAA' }, false],
    [{ verified: false }, true],
  ])('of a device with %j gives %s', async (traits, valid) => {
    const [user, device] = [passkeyForms(server), deviceFor(server, traits)];
    expect((await user.register(device)).valid).toBe(valid);
    expect(
      await user.logIn(device).then(
        (answer) => answer.valid,
        ({ code }) => code,
      ),
    ).toBe(valid || 'NOT_FOUND');
  });

  test('loses its statement unread, so nothing that it names is fetched', async () => {
    let requests = 0;
    const lists = createServer((_request, response) => response.end(String(++requests))).listen(
      0,
      '127.0.0.1',
    );
    await once(lists, 'listening');
    onTestFinished(() => void lists.close());
    const certificate = new Uint8Array(Buffer.from(`http://127.0.0.1:${lists.address().port}/`.padEnd(9000)));
    const statement = new Map(Object.entries({ alg: -7, sig: new Uint8Array(8), x5c: [certificate] }));
    // The library would refuse each of these statements.
    for (const format of ['packed', 'android-key', 'none', 'unheard of'])
      expect((await passkeyForms(server).register(deviceFor(server), { format, statement })).valid).toBe(
        true,
      );
    expect(requests).toBe(0);
  });

  test('stores the id that was signed, whatever the response calls it', async () => {
    const victim = await withPasskey(server);
    const [user, device] = [passkeyForms(server), deviceFor(server)];
    expect((await user.register(device, { id: victim.device.id })).valid).toBe(true);
    const { options } = await user.sdk.startPasskeyValidation({ clientId: user.clientId });
    expect(options.allowCredentials).toEqual([
      { id: device.id, type: 'public-key', transports: ['internal'] },
    ]);
    expect((await victim.logIn(victim.device)).valid).toBe(true);
  });

  test('of an id that the account has is refused, also in a race, and another account may have it', async () => {
    const device = deviceFor(server);
    const users = Array.from({ length: 4 }, () => passkeyForms(server));
    const creations = await Promise.all(users.map((user) => user.creation(device)));
    const answers = await Promise.all(creations.map((one) => users[0].sdk.confirmPasskeyRegistration(one)));
    expect(answers.filter(({ valid }) => valid)).toHaveLength(1);
    expect(answers.filter(({ message }) => /already registered/.test(message))).toHaveLength(3);
    expect((await Promise.all(users.map((user) => user.read()))).filter(Boolean)).toHaveLength(1);
    expect((await passkeyForms(server, await server.createTenant()).register(device)).valid).toBe(true);
  });

  test('can demand a verified user', async () => {
    const answer = await passkeyForms(server).register(
      deviceFor(server),
      { verified: false },
      { requireUserVerification: true },
    );
    expect(answer).toMatchObject({ valid: false, message: expect.stringContaining('fingerprint') });
  });
});

describe('an assertion', () => {
  test.each([
    ...BOTH_CEREMONIES,
    ['the type of a registration', { clientData: { type: 'webauthn.create' } }, /signed data is wrong/],
    ['a wrong signature', { response: { signature: 'MAYCAQECAQE' } }, /signature/],
    ['a signature that is no DER', { response: { signature: 'AAAA' } }, /signature/],
    ['an empty signature', { response: { signature: '' } }, /signature/],
    ['short authenticator data', { response: { authenticatorData: 'AAAA' } }, /signed data is wrong/],
    ["another's user handle", { response: { userHandle: 'AAAA' } }, /Not one of the client's/],
    ['an unknown id', { id: 'AAAA' }, /Not one of the client's/],
    ['an id with a NUL', { id: 'A\0' }, /Not a WebAuthn response/],
  ])('with %s is refused and logged, spends its prompt, and is no guess', async (_name, bent, detail) => {
    const { sdk, clientId, device, ...user } = await withPasskey(server);
    const { id, options } = await sdk.startPasskeyValidation({ clientId });
    for (const response of [device.get(options, bent), device.get(options)])
      expect(await sdk.validatePasskey({ id, clientId, response })).toMatchObject({
        valid: false,
        method: null,
        userVerified: null,
      });
    expect(await user.events('CODE_REJECTED')).toMatchObject([
      { method: 'PASSKEY', detail: expect.stringMatching(detail) },
      { outcome: 'REPLAYED' },
    ]);
    expect(await user.read()).toMatchObject({ failureCount: 0, passkeys: [{ lastUsedAt: null }] });
    expect((await user.logIn(device)).valid).toBe(true);
  });

  test.each([undefined, null, ''])('may have the user handle %j', async (userHandle) => {
    const user = await withPasskey(server);
    expect((await user.logIn(user.device, { response: { userHandle } })).valid).toBe(true);
  });

  test('may come as JSON text, and in padded base64', async () => {
    const user = await withPasskey(server);
    const { response, ...input } = await user.assertion(user.device);
    for (const [name, value] of Object.entries(response.response))
      response.response[name] = Buffer.from(value, 'base64url').toString('base64');
    expect((await user.sdk.validatePasskey({ ...input, response: JSON.stringify(response) })).valid).toBe(
      true,
    );
  });

  test("of another client's passkey, or another account's, lets nobody in", async () => {
    const victim = await withPasskey(server);
    const namesake = await withPasskey(server, {
      ...(await server.createTenant()),
      clientId: victim.clientId,
    });
    for (const thief of [await withPasskey(server), namesake]) {
      const bare = { response: { userHandle: null } };
      expect((await victim.logIn(thief.device, bare)).outcome).toBe('INVALID');
      expect((await victim.logIn(thief.device, { ...bare, id: victim.device.id })).outcome).toBe('INVALID');
      const theirs = await thief.sdk.startPasskeyValidation({ clientId: thief.clientId });
      const response = victim.device.get(theirs.options);
      expect(
        (await victim.sdk.validatePasskey({ id: theirs.id, clientId: victim.clientId, response })).outcome,
      ).toBe('INVALID');
    }
  });

  test('says whether its user was verified, which a prompt can demand', async () => {
    const { logIn, device } = await withPasskey(server);
    expect(await logIn(device)).toMatchObject({ valid: true, method: 'PASSKEY', userVerified: true });
    expect(await logIn(device, { verified: false })).toMatchObject({ valid: true, userVerified: false });
    expect((await logIn(device, { verified: false }, { requireUserVerification: true })).valid).toBe(false);
  });

  test.each([
    [false, [true, false, false, false, true]],
    [true, [true, true, true, true, true]],
  ])('whose counter goes back is logged, and with maySync %s gives %j', async (maySync, expected) => {
    const user = await withPasskey(server, { maySync, counter: 3 });
    const answers = [];
    // What it said at its registration counts.
    for (const counter of [5, 5, 4, 0, 6])
      answers.push((await user.logIn(user.device, { counter, maySync: true })).valid);
    expect(answers).toEqual(expected);
    await user.logIn(user.device, { counter: 1, response: { signature: 'MAYCAQECAQE' } });
    const alarm = { authenticatorId: user.passkey.id, outcome: maySync ? 'VALID' : 'INVALID' };
    expect(await user.events('PASSKEY_COUNTER_WENT_BACK')).toMatchObject([alarm, alarm, alarm]);
  });

  test('whose counter stays 0, or reaches 32 bits, is normal', async () => {
    const user = await withPasskey(server);
    for (const counter of [0, 0, 2 ** 32 - 1])
      expect((await user.logIn(user.device, { counter })).valid).toBe(true);
    expect(await user.events('PASSKEY_COUNTER_WENT_BACK')).toEqual([]);
  });
});

test('no value and no flipped bit gets in, or causes an error', async () => {
  const user = await withPasskey(server);
  const field = fc.constantFrom('clientDataJSON', 'authenticatorData', 'signature');
  await fc.assert(
    fc.asyncProperty(field, fc.nat(), fc.jsonValue(), async (name, bit, junk) => {
      const input = await user.assertion(user.device);
      const flipped = Buffer.from(input.response.response[name], 'base64url');
      // The library reads the header of a signature leniently.
      const from = name === 'signature' ? flipped.length - 30 : 0;
      flipped[from + ((bit >> 3) % (flipped.length - from))] ^= 1 << (bit & 7);
      input.response.response[name] = flipped.toString('base64url');
      expect((await user.sdk.validatePasskey(input)).valid).toBe(false);
      const nonsense = { ...input, id: String(bit), response: junk ?? 0 };
      expect((await user.sdk.validatePasskey(nonsense)).valid).toBe(false);
      const creation = await user.creation(deviceFor(server), { response: { attestationObject: junk } });
      expect((await user.sdk.confirmPasskeyRegistration(creation)).valid).toBe(false);
    }),
    { seed: 25, numRuns: 40 },
  );
});

test('a response that is nested past any stack is refused at both doors', async () => {
  const { id, clientId } = await withPasskey(server).then((user) => user.assertion(user.device));
  const deep = `${'{"a":'.repeat(100_000)}1${'}'.repeat(100_000)}`;
  const input = `{"id":"${id}","clientId":"${clientId}","response":${deep}}`;
  const query = 'mutation ($input: PasskeyResponseInput!) { validatePasskey(input: $input) { valid } }';
  const call = restCaller(server);
  expect(await call('POST /api/passkeys/validate', input)).toMatchObject({
    status: 200,
    body: { outcome: 'MALFORMED' },
  });
  expect(
    await call('POST /graphql', `{"query":"${query}","variables":{"input":${input}}}`, {
      accept: 'application/json',
    }),
  ).toMatchObject({
    status: 200,
    body: { data: { validatePasskey: { valid: false } } },
  });
});
