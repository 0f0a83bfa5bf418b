import { readFile } from 'node:fs/promises';
import { expect, onTestFinished, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { startLoginExample } from '../support/login-example.ts';
import { startTestServer, useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

const SESSION = 'connect.sid';
const source = (name) => readFile(new URL(`../../examples/login/${name}`, import.meta.url), 'utf8');

test('the Tickgate part fits in 40 lines, and the other parts make no call', async () => {
  expect((await source('two-factor.js')).trimEnd().split('\n').length).toBeLessThanOrEqual(40);
  for (const name of ['app.js', 'pages.js', 'sessions.js', 'users.js']) {
    expect(await source(name)).not.toMatch(/tickgate/);
  }
});

test('a user turns two-factor on, signs in every way, moves to a new phone and turns it off', async () => {
  const { name, visit } = await startLoginExample(server, browser);
  const { page, press, title, open, signUp, signIn, type, alert, cookie, scan } = await visit();
  expect(await signUp()).toBe('Welcome');
  expect(await page.locator('bdi').innerText()).toBe(name);
  await press('Two-factor');
  await press('Turn it on');
  const phone = await scan();
  expect(await type('12', 'Confirm')).toBe('Scan the QR code');
  expect(await alert()).toContain('digits');
  expect((await page.reload()).headers()['cache-control']).toBe('no-store');
  expect((await scan()).otpauthUrl).toBe(phone.otpauthUrl);
  expect(await type(phone.now(), 'Confirm')).toBe('Save your recovery codes');
  const recoveryCodes = await page.getByRole('listitem').allInnerTexts();
  expect(recoveryCodes).toHaveLength(10);
  await page.reload();
  expect(await page.getByRole('listitem').allInnerTexts()).toEqual(recoveryCodes);
  await press('Continue');
  expect(await title()).toBe('Two-factor is on');

  await open('/');
  await press('Sign out');
  expect(await open('/')).toBe('Sign in');
  expect(await signIn()).toBe('Enter your code');
  await type(phone.now(), 'Verify');
  expect(await alert()).toContain('already used');
  await page.reload();
  expect(await type(phone.next(), 'Verify')).toBe('Welcome');
  expect(await cookie('browser-')).toBeUndefined();

  await signIn();
  await page.getByLabel('Remember this browser').check();
  await type(phone.next(), 'Verify');
  for (const prefix of [SESSION, 'browser-']) {
    expect(await cookie(prefix)).toMatchObject({ httpOnly: true, sameSite: 'Lax' });
  }
  await press('Sign out');
  expect(await signIn()).toBe('Welcome');

  // Being remembered is no fresh code.
  expect(await open('/two-factor/phone')).toBe('Two-factor is on');
  expect(await type(phone.next(), 'Move to a new phone')).toBe('Scan the QR code');
  const newPhone = await scan();
  expect(await type(phone.next(), 'Confirm')).toBe('Scan the QR code');
  expect((await scan()).otpauthUrl).toBe(newPhone.otpauthUrl);
  expect(await type(newPhone.now(), 'Confirm')).toBe('Two-factor is on');
  expect(await open('/two-factor/phone')).toBe('Two-factor is on');
  expect(await signIn()).toBe('Enter your code');
  expect(await type(phone.next(), 'Verify')).toBe('Enter your code');
  expect(await type(newPhone.now(), 'Verify')).toBe('Welcome');

  await signIn();
  expect(await type(recoveryCodes[0], 'Verify')).toBe('Welcome');
  await press('Two-factor');
  expect(await type(recoveryCodes[0], 'Turn it off')).toBe('Two-factor is on');
  expect(await type(newPhone.next(), 'Turn it off')).toBe('Two-factor is off');
  expect(await signIn()).toBe('Welcome');
});

test('the password alone opens nothing and changes nothing', async () => {
  const { visit, enroll } = await startLoginExample(server, browser);
  const { owner, phone } = await enroll();
  const { page, open, signIn, post, cookie, type } = await visit();
  expect(await signIn('not the password')).toBe('Sign in');
  expect(await post('/login/second-factor', { code: phone.next() })).toBe('200 /login');

  expect(await signIn()).toBe('Enter your code');
  for (const path of ['/', '/two-factor', '/two-factor/phone']) expect(await open(path)).toBe('Sign in');
  expect(await post('/two-factor', { code: phone.now(), change: 'off' })).toBe('200 /login');
  expect(await post('/two-factor/phone', { code: phone.now() })).toBe('200 /login');
  for (const form of [{}, { code: '' }, { code: '0'.repeat(5000) }, { code: '000000' }]) {
    expect(await post('/login/second-factor', { ...form, remember: 'on' })).toBe('200 /login/second-factor');
  }
  expect(await cookie('browser-')).toBeUndefined();

  // The owner's session id from before the code is worth nothing after it.
  await owner.signIn();
  const early = await owner.cookie(SESSION);
  await owner.page.getByLabel('Remember this browser').check();
  expect(await owner.type(phone.now(), 'Verify')).toBe('Welcome');
  await page.context().addCookies([early]);
  expect(await open('/')).toBe('Sign in');

  const remembered = await owner.cookie('browser-');
  for (const value of ['%00', 'x'.repeat(3000), remembered.value.slice(0, -2)]) {
    await page.context().addCookies([{ ...remembered, value }]);
    expect(await signIn()).toBe('Enter your code');
  }
  expect(await type(phone.now(), 'Verify')).toBe('Enter your code');
});

test('whoever was in before two-factor sees another secret, and is out once it is on', async () => {
  const { visit } = await startLoginExample(server, browser);
  const [owner, other] = [await visit(), await visit()];
  await owner.signUp();
  await other.signIn();
  for (const each of [owner, other]) await each.open('/two-factor/phone');
  const [phone, otherPhone] = [await owner.scan(), await other.scan()];
  expect(otherPhone.otpauthUrl).not.toBe(phone.otpauthUrl);

  await owner.type(phone.now(), 'Confirm');
  expect(await other.type(otherPhone.now(), 'Confirm')).toBe('Sign in');
  await other.signIn();
  expect(await other.type(otherPhone.next(), 'Verify')).toBe('Enter your code');
});

test('a session changes nothing without a fresh code, or from another origin', async () => {
  const { owner, phone } = await (await startLoginExample(server, browser)).enroll();
  for (const change of ['off', 'phone']) await owner.post('/two-factor', { change, code: phone.now() });
  expect(await owner.post('/two-factor/phone', { code: phone.next() })).toBe('200 /two-factor');
  const form = { change: 'off', code: phone.now() };
  expect(await owner.post('/two-factor', form, 'http://other.localhost')).toBe('403 /two-factor');
  expect(await owner.open('/two-factor/phone')).toBe('Two-factor is on');
});

test('nobody signs in while Tickgate is down', async () => {
  const doomed = await startTestServer();
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= doomed.close());
  onTestFinished(close);
  const { owner, phone } = await (await startLoginExample(doomed, browser)).enroll();
  await owner.signIn();
  await close();
  expect(await owner.type(phone.next(), 'Verify')).toBe('That did not work');
  expect(await owner.signIn()).toBe('Enter your code');
  expect(await owner.open('/')).toBe('Sign in');
});
