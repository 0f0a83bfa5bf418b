// What a page says goes by the kind of proof, and by what will really happen next.
import { expect, test } from 'vitest';
import { ENROLL, pageUser } from '../../support/page-user.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

async function atTheForm(policy = {}, input = {}) {
  const user = await pageUser(server, { policy });
  const client = await user.client(input);
  const page = await user.open({ clientId: client.clientId });
  return { ...user, client, page, say: async (code: string) => (await user.verify(code)).notice };
}

test('each refusal has its own words, and a reload costs no guess', async () => {
  const { client, page, browser, say } = await atTheForm({ throttleAfter: 3, lockAfter: 4 });
  await client.submit(client.code());
  expect(page.notice).toBe('');
  expect(await say('12\0')).toMatch(/does not look like a code/);
  expect(await say(client.code())).toMatch(/already been used. Wait for the next/);
  const { location } = await page.post({ step: 'verify', code: client.wrongCode(), remember: 'on' });
  expect(location).not.toContain(client.wrongCode());
  for (const reloaded of [await browser.open(location), await browser.open(location)]) {
    expect(reloaded.notice).toMatch(/not right.* 2 attempts left before you must wait/);
    expect(reloaded.source).toContain('name="remember" checked');
  }
  expect(await say(client.wrongCode())).toMatch(/1 attempt left before you must wait/);
  const waiting = await (await browser.open(location)).post({ step: 'verify', code: client.wrongCode() });
  expect((await browser.open(waiting.location)).notice).toBe(
    'Too many wrong codes. Try again in 30 seconds.',
  );
  server.clock.advance(30);
  expect((await browser.open(waiting.location)).notice).toBe('You can try again now.');
  expect(await say('000000')).toMatch(/locked/);
});

test('the last attempts before a lock say so', async () => {
  const { client, say } = await atTheForm({ lockAfter: 3 });
  expect(await say(client.wrongCode())).toMatch(/2 attempts left before codes from your app are locked/);
});

test("a counter's spent code is not waited out", async () => {
  const { client, say } = await atTheForm({}, { type: 'HOTP' });
  await client.submit(client.code(0));
  expect(await say(client.code(0))).toMatch(/already been used. Get a new one/);
});

test('a recovery code gets advice about recovery codes, also during a wait', async () => {
  const { client, sdk, say, verify } = await atTheForm({ throttleAfter: 2 });
  const { codes } = await sdk.generateRecoveryCodes({ clientId: client.clientId });
  await client.submit(codes[0]);
  expect(await say(codes[0])).toMatch(/^That recovery code has already been used/);
  for (const typo of [codes[1].slice(1), `U${codes[1].slice(1)}`, `${codes[1]}7`])
    expect(await say(typo)).toMatch(/^That is not a whole recovery code/);
  expect(await say('A'.repeat(24))).toMatch(/^That recovery code is not right.* 1 attempt left/);
  expect(await say(client.wrongCode())).toMatch(/^Too many.* A recovery code still works/);
  expect(await say('B'.repeat(24))).toMatch(
    /^That recovery code is not right.* Try again in 30 seconds\. A recovery code still works/,
  );
  expect(await say(codes[0])).toMatch(
    /^That recovery code has already been used.* Try again in 30 seconds\. A recovery code still works/,
  );
  expect((await verify(codes[1].replaceAll('-', 'ー'))).proof).toBeTruthy();
});

test('a form that is sent twice is one guess, and one that is filled in again is another', async () => {
  const { client, page, sdk, say, reload } = await atTheForm();
  const failures = async () => (await sdk.client({ clientId: client.clientId })).failureCount;
  const wrong = { step: 'verify', code: client.wrongCode() };
  await Promise.all([page.post(wrong), page.post(wrong)]);
  await page.post(wrong);
  expect(await failures()).toBe(1);
  await reload();
  await say(wrong.code);
  expect(await failures()).toBe(2);
});

test('a setup counts a repeated form once, and its lock is a wait for a new QR code', async () => {
  const user = await pageUser(server, { policy: { lockAfter: 3 } });
  const first = await user.open(ENROLL);
  const wrong = { step: 'confirm', code: '000000' };
  await first.post(wrong);
  expect((await first.submit(wrong)).notice).toMatch(
    /with this QR code. You have 2 attempts left before you must wait/,
  );
  await user.reload();
  await user.press('confirm', wrong);
  expect(await user.press('confirm', wrong)).toMatchObject({
    notice: expect.stringMatching(/this setup has ended.* new QR code in 15 minutes/),
    otpauthUrl: '',
  });
  server.clock.advance(15 * 60);
  const second = await user.reload();
  expect([second.otpauthUrl === first.otpauthUrl, second.notice]).toEqual([
    false,
    expect.stringMatching(/scan again/),
  ]);
  expect((await user.confirm()).recoveryCodes).toHaveLength(10);
});

test('a browser that saw another secret for the same setup is told to scan again, and no other is', async () => {
  const user = await pageUser(server);
  expect([(await user.open(ENROLL)).notice, (await user.reload()).notice]).toEqual(['', '']);
  const { clientId } = user.challenge;
  server.clock.advance(86_400);
  expect((await user.open({ ...ENROLL, clientId })).notice).toMatch(
    /delete that entry in your app and scan again/,
  );
  expect((await user.reload()).notice).toMatch(/scan again/);
  await user.confirm();
  expect((await user.open(ENROLL)).notice).toBe('');
});

test('a code for a setup that another tab has canceled is told so', async () => {
  const user = await pageUser(server);
  const { clientId } = await user.manage();
  const otherTab = await user.press('addAuthenticator');
  await user.press('cancel');
  expect((await otherTab.submit({ step: 'confirm', code: '123456' })).notice).toMatch(
    /no authenticator was added/,
  );

  const first = await user.open({ clientId });
  await user.press('cancel');
  expect(await first.submit({ step: 'verify', code: '123456' })).toMatchObject({
    title: 'This was canceled in another tab',
    links: ['https://app.example/back?proof='],
  });
});

test('authenticators without names can be told apart and renamed', async () => {
  const user = await pageUser(server);
  const { clientId, authenticator } = await user.manage();
  await user.press('addAuthenticator');
  await user.confirm();
  const namesOn = ({ source }) => [...source.matchAll(/<strong><bdi>(.*?)</g)].map(([, name]) => name);
  expect(namesOn(await user.press('continue'))).toEqual(['Authenticator app 1', 'Authenticator app 2']);
  const renamed = await user.press('renameAuthenticator', { item: authenticator.id, name: ' Old\nphone ' });
  expect([namesOn(renamed), renamed.notice]).toEqual([
    ['Old phone', 'Authenticator app'],
    'The authenticator was renamed.',
  ]);
  expect((await user.sdk.client({ clientId })).authenticators[0].name).toBe('Old phone');
});

test("the app's entry has the branding's name, unless the policy names an issuer", async () => {
  const user = await pageUser(server);
  const issuers = async () => [
    new URL((await user.open(ENROLL)).otpauthUrl).searchParams.get('issuer'),
    (await user.sdk.registerClient({ clientId: `${Math.random()}`, qr: false })).client.issuer,
  ];
  await user.sdk.updateBranding({ name: 'Acme: Bank' });
  expect(await issuers()).toEqual(['Acme- Bank', 'Acme- Bank']);
  await user.sdk.updateBranding({ name: null });
  expect(await issuers()).toEqual(['Tickgate', 'Tickgate']);
  await user.sdk.updatePolicy({ defaultIssuer: 'Named' });
  await user.sdk.updateBranding({ name: 'Acme' });
  expect(await issuers()).toEqual(['Named', 'Named']);
});
