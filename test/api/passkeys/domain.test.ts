import { expect, onTestFinished, test } from 'vitest';
import { challengeFor, sdkOf } from '../../support/challenges.ts';
import { enrol } from '../../support/codes.ts';
import { pageUser } from '../../support/page-user.ts';
import { deviceFor, originOf, passkeyForms, withPasskey } from '../../support/passkeys.ts';
import { startTestServer, useTestServer } from '../../support/server.ts';

const PAGES = 'https://2fa.example.com';
const server = useTestServer({ settings: { publicUrl: PAGES } });
const ENROLL = { whenNotEnrolled: 'ENROLL', methods: ['CODE', 'PASSKEY'] };

async function newAccount() {
  const { apiKey } = await server.createTenant();
  const sdk = sdkOf({ url: server.url, apiKey });
  return { apiKey, sdk, set: async (input) => (await sdk.updatePolicy(input)).policy };
}

test('the domain and the origins are stored as a browser writes them', async () => {
  const { sdk, set } = await newAccount();
  const app = `android:apk-key-hash:${'A'.repeat(43)}`;
  const passkeyOrigins = [
    ' HTTPS://App.Example.com:443/ ',
    'https://app.example.com',
    '',
    'http://localhost:3000',
    app,
  ];
  expect(await set({ passkeyDomain: ' Bücher.Example.COM. ', passkeyOrigins })).toMatchObject({
    passkeyDomain: 'xn--bcher-kva.example.com',
    passkeyOrigins: ['https://app.example.com', 'http://localhost:3000', app],
  });
  expect((await sdk.updatePolicy({ lockAfter: 9 })).passkeyDomainInUse).toBe('xn--bcher-kva.example.com');
  for (const blank of ['', null]) {
    await set({ passkeyDomain: 'example.com' });
    expect(await sdk.updatePolicy({ passkeyDomain: blank })).toMatchObject({
      policy: { passkeyDomain: null },
      passkeyDomainInUse: '2fa.example.com',
    });
  }
});

test.each([
  ...[
    'https://example.com',
    'example.com:8443',
    'example.com/2fa',
    '*.example.com',
    '.example.com',
    'a b.com',
  ].map((value) => [{ passkeyDomain: value }, 'bare domain']),
  ...['192.0.2.1', '0x7f.1'].map((value) => [{ passkeyDomain: value }, 'IP address']),
  ...['com', 'co.uk', 'github.io'].map((value) => [{ passkeyDomain: value }, 'many owners']),
  ...[
    'app.example.com',
    'https://example.com/login',
    'https://*.example.com',
    'https://a:b@example.com',
    'null',
  ].map((value) => [{ passkeyOrigins: [value] }, 'whole origins']),
  [{ passkeyOrigins: ['https://example.com', 'http://example.com'] }, /https.*entry 2/],
  [{ passkeyOrigins: ['http://127.0.0.1:3000'] }, 'Try localhost'],
  [{ passkeyOrigins: Array(21).fill('https://example.com') }, 'at most 20'],
])('%j is refused, and changes nothing', async (input, words) => {
  const sdk = sdkOf(server);
  await expect(sdk.updatePolicy({ ...input, lockAfter: 9 })).rejects.toMatchObject({
    field: Object.keys(input)[0],
    message: expect.stringMatching(words),
  });
  expect((await sdk.viewer()).account.policy.lockAfter).toBe(100);
});

test('only the exact origins pass, and no request chooses the domain', async () => {
  const { apiKey, set } = await newAccount();
  await set({ passkeyDomain: 'example.com', passkeyOrigins: ['https://app.example.com'] });
  const { logIn, device, clientId } = await withPasskey(server, { apiKey, origin: PAGES });
  const passes = async (origin) => (await logIn(device, { origin })).valid;
  expect([await passes(PAGES), await passes('https://app.example.com')]).toEqual([true, true]);
  for (const origin of [
    'https://example.com',
    'https://evil.app.example.com',
    'http://app.example.com',
    originOf(server),
  ])
    expect(await passes(origin), origin).toBe(false);
  const query = 'mutation ($input: StartPasskeyInput!) { startPasskeyValidation(input: $input) { options } }';
  const headers = { origin: 'https://phish.example', 'x-forwarded-host': 'phish.example' };
  const { data } = await server.graphql(query, { input: { clientId } }, apiKey, headers);
  expect(data.startPasskeyValidation.options.rpId).toBe('example.com');
});

test('a change that strands passkeys must be meant, and can be undone', async () => {
  const { apiKey, sdk, set } = await newAccount();
  const user = await withPasskey(server, { apiKey, origin: PAGES });
  await withPasskey(server, { apiKey, origin: PAGES });
  const [early, making] = [
    await user.assertion(user.device),
    await user.creation(deviceFor(server, { origin: PAGES })),
  ];
  await set({ passkeyDomain: '2fa.example.com' });
  await expect(set({ passkeyDomain: 'example.com', lockAfter: 9 })).rejects.toThrow('strand 2 passkeys');
  expect(await set({})).toMatchObject({ passkeyDomain: '2fa.example.com', lockAfter: 100 });

  await set({ passkeyDomain: 'example.com', strandPasskeys: true });
  expect((await sdk.validatePasskey(early)).valid).toBe(false);
  expect((await sdk.confirmPasskeyRegistration(making)).valid).toBe(false);
  await expect(user.assertion(user.device)).rejects.toThrow('only for 2fa.example.com');
  expect(await sdk.passkeyWarnings()).toEqual([
    '2 passkeys cannot be used until the domain is 2fa.example.com again.',
  ]);

  await set({ passkeyDomain: null });
  expect((await user.logIn(user.device)).valid).toBe(true);
});

test('a registration that races a change of the domain is never stranded unasked', async () => {
  const { apiKey, sdk, set } = await newAccount();
  for (let round = 0; round < 6; round++) {
    const { clientId, creation } = passkeyForms(server, { apiKey });
    const input = await creation(deviceFor(server, { origin: PAGES }));
    const passkeyDomain = (await set({})).passkeyDomain ? null : 'example.com';
    const [{ valid }, isChanged] = await Promise.all([
      sdk.confirmPasskeyRegistration(input),
      set({ passkeyDomain }).then(
        () => true,
        () => false,
      ),
    ]);
    expect(valid).toBe(!isChanged);
    if (valid) await sdk.removeClient({ clientId });
  }
});

test('a stranded passkey gets words, leaves the codes at hand even when the application insists, and can be removed', async () => {
  const at = await pageUser(server);
  const { clientId, code } = await at.client();
  const { passkey } = await withPasskey(server, { apiKey: at.apiKey, clientId, origin: PAGES });
  await at.sdk.updatePolicy({ passkeyDomain: 'example.com', strandPasskeys: true });
  expect(await at.open({ clientId, methods: ['PASSKEY'] })).toMatchObject({
    status: 403,
    title: 'Your passkey does not work here',
  });
  expect(await at.open({ clientId, kind: 'MANAGE', insistOnPasskey: true })).toMatchObject({
    options: null,
    notice: expect.stringMatching(/do not work at this address.*use a code/),
  });
  expect((await at.verify(code())).source).toContain('Does not work at this address');
  expect((await at.press('removePasskey', { item: passkey.id })).notice).toBe('The passkey was removed.');
});

test('outside the domain the pages offer no passkeys, and insisting does not fall back on codes', async () => {
  const passkeyOrigins = ['https://example.org', 'https://example.net'];
  const at = await pageUser(server, { policy: { passkeyDomain: 'example.org', passkeyOrigins } });
  expect(await at.sdk.passkeyWarnings()).toEqual([
    expect.stringContaining('hosted pages offer no passkeys'),
    expect.stringContaining('https://example.net is outside example.org'),
  ]);
  expect(await at.open(ENROLL)).toMatchObject({
    options: null,
    otpauthUrl: expect.stringContaining('otpauth:'),
  });
  const { clientId } = await at.client();
  await withPasskey(server, { apiKey: at.apiKey, clientId, origin: 'https://example.org' });
  expect((await at.open({ clientId, insistOnPasskey: true })).status).toBe(403);
});

test('without a public URL, only a challenge that concerns passkeys links to localhost', async () => {
  const own = await startTestServer();
  onTestFinished(own.close);
  const linkOf = async (input) => new URL((await challengeFor(own, input)).url).origin;
  expect(await linkOf({ clientId: (await enrol(own)).clientId })).toBe(own.url);
  expect(await linkOf(ENROLL)).toBe(originOf(own));
  expect(await linkOf({ clientId: (await withPasskey(own)).clientId })).toBe(originOf(own));
  expect(await sdkOf(own).passkeyWarnings()).toEqual([]);

  await own.restart({ publicUrl: own.url });
  expect(await linkOf(ENROLL)).toBe(own.url);
  await expect(withPasskey(own)).rejects.toThrow('IP address');
  expect(await sdkOf(own).passkeyWarnings()).toEqual([
    expect.stringContaining('IP address'),
    expect.stringContaining('1 passkey cannot'),
  ]);
});
