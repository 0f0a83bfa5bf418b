import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { projectFolder } from '../docs/inspect.ts';
import { blocksOf } from '../docs/markdown.ts';
import { useBrowser } from '../support/browser.ts';
import { sdkOf } from '../support/challenges.ts';
import { enrol } from '../support/codes.ts';
import { XSS } from '../support/dashboard.ts';
import { PAYMENT } from '../support/page-states.ts';
import { pageVisitor } from '../support/page-visitor.ts';
import { withPasskey } from '../support/passkeys.ts';
import { useTestServer } from '../support/server.ts';
import { plugIn, SECURITY_KEY } from '../support/virtual-authenticator.ts';

const server = useTestServer();
const browser = useBrowser();

const methods = ['PASSKEY', 'CODE', 'RECOVERY_CODE'];
const [CREATE, USE] = ['Create a passkey', 'Use a passkey'];

async function enrolled(traits = {}, prepare = async (_page) => {}) {
  const visitor = await pageVisitor(server, browser);
  const { page, open, see, click, comeBack, apiKey } = visitor;
  await prepare(page);
  const device = await plugIn(page, traits);
  const { clientId, redeem } = await open({ whenNotEnrolled: 'ENROLL', methods, label: XSS });
  await see('Scan this');
  await click(CREATE);
  await see('Save your recovery codes');
  const [recoveryCode] = await visitor.recoveryCodes();
  await click('Continue');
  expect(await redeem(await comeBack())).toMatchObject({ method: 'ENROLLMENT', enrolled: true });
  const sdk = sdkOf({ url: server.url, apiKey });
  return {
    ...visitor,
    device,
    recoveryCode,
    read: () => sdk.client({ clientId }),
    async open(input = {}) {
      const { id } = await open({ clientId, ...input });
      return async () =>
        sdk.redeemChallenge({ id, clientId, proof: await comeBack(), details: input.details });
    },
  };
}

test('a user with only a passkey enrolls, signs in, is remembered and approves', async () => {
  const { page, open, see, click, read } = await enrolled({
    defaultBackupEligibility: true,
    defaultBackupState: true,
  });
  expect(await read()).toMatchObject({ authenticators: [], passkeys: [{ synced: true }] });
  const signIn = await open();
  await see('Use your passkey');
  await page.getByLabel('Remember this browser').check();
  await click(USE);
  expect(await signIn()).toMatchObject({ method: 'PASSKEY', userVerified: true });
  expect((await (await open({ insistOnPasskey: true }))()).method).toBe('REMEMBERED_BROWSER');

  const approve = await open({ kind: 'APPROVE', details: PAYMENT });
  await see('€2,500.00');
  await click(USE);
  expect(await approve()).toMatchObject({ method: 'PASSKEY', userVerified: true });
});

test('a security key without a PIN signs in and cannot approve, and a copy of it is refused', async () => {
  const { open, see, click, device } = await enrolled(SECURITY_KEY);
  const copy = await device.credentials();
  const signIn = await open();
  await click(USE);
  expect(await signIn()).toMatchObject({ method: 'PASSKEY', userVerified: false });
  await open({ kind: 'APPROVE', details: PAYMENT });
  await click(USE);
  await see('fingerprint, face or PIN');

  await device.swap(SECURITY_KEY, copy);
  await open();
  await click(USE);
  await see('That passkey did not work');
});

test('on the manage page, passkeys are added, named, removed and replaced', async () => {
  const { page, open, see, click, device, read } = await enrolled();
  const finish = await open({ kind: 'MANAGE', methods });
  await click(USE);
  await click(CREATE);
  await see('already has a passkey');
  await device.swap(SECURITY_KEY);
  await click(CREATE);
  await see('The passkey was added');
  await click('Rename: Passkey 2');
  await page.getByLabel('Name').fill(XSS);
  await click('Save');
  await click('Remove: Passkey');
  await see('Delete it on your device too');
  await click('Remove');
  await see('The passkey was removed');
  expect((await read()).passkeys).toMatchObject([{ name: XSS }]);
  expect(await page.getByRole('button', { name: /^Remove/ }).count()).toBe(0);

  await click('Replace');
  await see('Replace your second factor');
  await click(CREATE);
  await click('Continue');
  await see('Your new passkey is ready');
  await click('Done');
  expect((await finish()).factorsChanged).toBe(true);
  expect((await read()).passkeys).toMatchObject([{ name: null }]);
});

test('a failed fingerprint and a passkey on another device get words, and a recovery code still works', async () => {
  const { open, see, click, type, device, recoveryCode, read } = await enrolled();
  const signIn = await open();
  await device.setVerified(false);
  await click(USE);
  await see('No passkey was used');
  await device.swap();
  await click(USE);
  await see('on another device');
  expect((await read()).failureCount).toBe(0);
  await type(recoveryCode);
  expect((await signIn()).method).toBe('RECOVERY_CODE');
});

test.each([
  ['without WebAuthn', {}, 'cannot use passkeys'],
  ['without scripts', { javaScriptEnabled: false }, 'need JavaScript'],
])('a browser %s is told so, and gives a code', async (_name, options, words) => {
  const { page, apiKey, open, type, comeBack, button } = await pageVisitor(server, browser, options);
  await page.addInitScript(() => delete window.PublicKeyCredential);
  const { clientId, code } = await enrol(server, {}, apiKey);
  await withPasskey(server, { apiKey, clientId });
  const challenge = await open({ clientId });
  expect(await page.getByRole('alert').allInnerTexts()).toEqual([expect.stringContaining(words)]);
  expect(await button(USE).count()).toBe(0);
  await type(code());
  expect((await challenge.redeem(await comeBack())).method).toBe('CODE');
});

test('at another address than its domain, the page says so', async () => {
  const { page, open, see, click } = await enrolled();
  await open();
  await page.goto(page.url().replace('localhost', '127.0.0.1'));
  await click(USE);
  await see('do not work at this address');
});

test('a password manager that breaks the methods of a credential does no harm', async () => {
  const breakMethods = () => {
    const fail = () => {
      throw new TypeError('Illegal invocation');
    };
    PublicKeyCredential.prototype.toJSON = fail;
    AuthenticatorAttestationResponse.prototype.getTransports = fail;
  };
  const { open, click } = await enrolled({}, (page) => page.addInitScript(breakMethods));
  const signIn = await open();
  await click(USE);
  expect((await signIn()).valid).toBe(true);
});

test('neither an old page nor a second tab has the device make a passkey that would be refused', async () => {
  const { page, open, see, click, button, device } = await enrolled();
  await open({ kind: 'MANAGE', methods });
  await click(USE);
  await device.swap();
  await page.evaluate(() => {
    const later = Date.now() + 270_000;
    Date.now = () => later;
  });
  await click(CREATE);
  await see('out of date');

  await page.evaluate(() => {
    window.hasHeard = new Promise((resolve) =>
      new BroadcastChannel('tickgate passkeys').addEventListener('message', () => resolve()),
    );
  });
  const tab = await page.context().newPage();
  await plugIn(tab);
  await tab.goto(page.url());
  await button(CREATE, tab).click();
  await tab.getByText('The passkey was added').waitFor();
  await page.evaluate(() => window.hasHeard);
  await page.bringToFront();
  await click(CREATE);
  await see('out of date');
  expect(await device.credentials()).toEqual([]);
});

test("the guide's own forms work with @simplewebauthn/browser, on an origin that is listed", async () => {
  const folder = await projectFolder();
  for (const { marks, text } of blocksOf('docs/guides/passkeys.md'))
    if (marks.file) await writeFile(join(folder, marks.file), text);
  const bundle = await build({
    entryPoints: [join(folder, 'browser.js')],
    bundle: true,
    globalName: 'forms',
    write: false,
  });
  const site = createServer((_request, response) => response.end('Sign in')).listen(0, '127.0.0.1');
  await once(site, 'listening');
  onTestFinished(() => void site.close().closeAllConnections());
  const origin = `http://localhost:${site.address().port}`;

  const sdk = sdkOf({ url: server.url, apiKey: (await server.createTenant()).apiKey });
  const steps = (await import(join(folder, 'passkeys.js'))).passkeySteps(sdk, { userId: 'alice' });
  const { page } = await browser.newPage();
  await page.exposeFunction('post', (step, response) => steps[step](response));
  await page.goto(origin);
  await page.addScriptTag({ content: bundle.outputFiles[0].text });
  const device = await plugIn(page);
  const run = (name: string) => page.evaluate(`forms.${name}(post)`);

  expect(await run('createPasskey')).toMatchObject({
    message: expect.stringContaining('do not work at this address'),
    detail: `The origin is not in passkeyOrigins: ${origin}`,
  });
  await sdk.updatePolicy({ passkeyOrigins: [origin] });
  expect((await run('createPasskey')).recoveryCodes).toHaveLength(10);
  expect((await run('createPasskey')).message).toContain('already registered');
  expect(await run('usePasskey')).toMatchObject({ valid: true, method: 'PASSKEY', userVerified: true });
  await device.swap();
  expect((await run('usePasskey')).message).toContain('No passkey was used');
});
