import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { enrol } from '../support/codes.ts';
import { auditPage, XSS } from '../support/dashboard.ts';
import { pageVisitor } from '../support/page-visitor.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

const ENROLL = { whenNotEnrolled: 'ENROLL' };
const LOGO = `data:image/svg+xml;base64,${btoa('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 1"><path d="M0 0h9v1H0z"/></svg>')}`;

const arrive = (options = {}) => pageVisitor(server, browser, options);

test('without scripts, a user enrolls, saves the recovery codes, signs in and is remembered', async () => {
  const { page, open, scan, type, click, recoveryCodes, comeBack } = await arrive({
    javaScriptEnabled: false,
  });
  const enrolling = await open({ ...ENROLL, label: 'zoë@example.com' });
  const phone = await scan();
  const secret = await page.locator('#secret').textContent();
  expect(secret).toMatch(/^(\w{4} )+\w{1,4}$/);
  expect(new URL(phone.url).searchParams.get('secret')).toBe(secret.replaceAll(' ', ''));
  expect(await page.getByRole('link', { name: 'Open the app' }).getAttribute('href')).toBe(phone.url);
  await type(phone.code());

  expect(await page.getByRole('button').allTextContents()).toEqual(['Continue']);
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Download' }).click(),
  ]);
  const saved = (await readFile(await file.path(), 'utf8')).trim().split('\n');
  expect(saved[0]).toContain('zoë@example.com');
  expect(saved.slice(3)).toEqual(await recoveryCodes());
  await click('Continue');
  expect((await enrolling.redeem(await comeBack())).method).toBe('ENROLLMENT');

  const { clientId } = enrolling;
  const signingIn = await open({ clientId });
  const remember = page.getByLabel('Remember this browser for 30 days');
  expect(await remember.isChecked()).toBe(false);
  await remember.check();
  await type(phone.code(1));
  expect((await signingIn.redeem(await comeBack())).method).toBe('CODE');
  expect((await (await open({ clientId })).redeem(await comeBack())).method).toBe('REMEMBERED_BROWSER');

  const paying = await open({ clientId, purpose: 'payment' });
  await click('Cancel');
  expect(await paying.outcome(await comeBack())).toBe('CANCELLED');
});

test.each([true, false])(
  'a reload, the back button, a double click and a second tab lose nothing (scripts: %s)',
  async (javaScriptEnabled) => {
    const { page, open, scan, type, field, button, recoveryCodes, comeBack } = await arrive({
      javaScriptEnabled,
    });
    const challenge = await open(ENROLL);
    const phone = await scan();
    await type('12');
    await page.reload();
    expect((await scan()).url).toBe(phone.url);
    const tab = await page.context().newPage();
    await tab.goto(challenge.url);

    // The first post is carried out, and its answer is held back until the second click has abandoned it.
    async function doubleClick(name: string) {
      await button(name).scrollIntoViewIfNeeded();
      const { x, y } = await button(name).boundingBox();
      let isCarriedOut = false;
      async function holdBack(route) {
        await route.fetch({ maxRedirects: 0 });
        isCarriedOut = true;
      }
      await page.route('**/challenge/*', holdBack, { times: 1 });
      await page.mouse.click(x + 9, y + 9);
      await expect.poll(() => isCarriedOut, { timeout: 15_000 }).toBe(true);
      await page.mouse.click(x + 9, y + 9);
    }
    await page.bringToFront();
    await field.fill(phone.code());
    await doubleClick('Verify');
    await button('Continue').waitFor();
    const codes = await recoveryCodes();
    expect(codes).toHaveLength(10);
    for (const move of [() => page.reload(), () => page.goBack()]) {
      await move();
      expect(await recoveryCodes()).toEqual(codes);
    }
    await tab.getByLabel('Code', { exact: true }).fill(phone.code());
    await button('Verify', tab).click();
    await button('Continue', tab).waitFor();
    expect(await recoveryCodes(tab)).toEqual(codes);

    await doubleClick('Continue');
    const proof = await comeBack();
    await page.goBack();
    expect(await recoveryCodes()).toEqual(codes);
    await button('Continue', tab).click();
    expect(await comeBack(tab)).toBe(proof);
    expect(await challenge.outcome(proof)).toBe('PASSED');
    await page.reload();
    expect(await page.getByRole('heading').textContent()).toBe('You are all set');
  },
);

test('the second half of a double click sends nothing', async () => {
  const { apiKey, open, field, button, page } = await arrive();
  const user = await enrol(server, {}, apiKey);
  await open({ clientId: user.clientId });
  await field.fill(user.wrongCode());
  await page.evaluate(() =>
    addEventListener('submit', (event) => {
      event.preventDefault();
      document.title += '!';
    }),
  );
  await button('Verify').dblclick();
  expect(await page.title()).toMatch(/[^!]!$/);
});

test('every state of signing in is accessible, in a color that is hard to read', async () => {
  const { apiKey, page, set, open, see, type, click, comeBack } = await arrive();
  await set('Branding', { name: `${XSS} ${'W'.repeat(50)}`, color: '#ffff00', logo: LOGO });
  await set('Policy', { throttleAfter: 2, lockAfter: 3 });
  const user = await enrol(server, {}, apiKey);
  const { clientId } = user;
  const { codes } = await server.ask(
    'mutation ($clientId: String!) { generateRecoveryCodes(input: { clientId: $clientId }) { codes } }',
    { clientId },
    apiKey,
  );
  for (const code of codes.slice(2)) await user.submit(code);

  const challenge = await open({ clientId, label: `"${XSS}${'w'.repeat(80)}` });
  await see(`"${XSS}`);
  expect(await page.title()).toContain(XSS);
  expect(await page.locator('img').evaluateAll((all) => all.map((image) => image.naturalWidth > 0))).toEqual([
    true,
  ]);
  await type(user.wrongCode());
  await see('That code is not right');
  await type(user.wrongCode());
  await see('Try again in 30 seconds. A recovery code still works.');
  server.clock.advance(30);
  await type(user.wrongCode());
  await see('locked');
  await type(codes[0].toLowerCase());
  await see('You have 1 recovery code left.');
  await click('Continue');
  expect((await challenge.redeem(await comeBack())).method).toBe('RECOVERY_CODE');
  await page.goto(challenge.url);
  await see('You are all set');

  const late = await open(ENROLL);
  server.clock.advance(601);
  await page.reload();
  await see('This link has expired');
  await page.getByRole('link', { name: 'Go back' }).click();
  expect(await late.outcome(await comeBack())).toBe('EXPIRED');

  await open({ clientId });
  await page.context().clearCookies();
  await type('123456');
  await see('This page needs cookies');
  await open(ENROLL);
  await page.context().clearCookies();
  await page.reload();
  await see('in use in another browser');
  await page.goto(`${server.url}/challenge/unknown`);
  await see('This link has expired');
});

test('every state of managing is accessible, and each button does what it says', async () => {
  const person = await arrive({ permissions: ['clipboard-read', 'clipboard-write'] });
  const { apiKey, page, open, see, type, click, button, scan, recoveryCodes, comeBack } = person;
  const user = await enrol(server, { type: 'HOTP' }, apiKey);
  for (const [counter, userAgent] of ['Firefox/128.0', XSS].entries()) {
    await user.submit(user.code(counter), { remember: true, userAgent });
  }
  const challenge = await open({ clientId: user.clientId, kind: 'MANAGE' });
  await type(user.code(2));
  await see('You have no recovery codes left.');
  await click('Forget: Firefox');
  expect(await page.getByRole('button', { name: 'Forget' }).count()).toBe(1);

  await click('Create new codes');
  await see('Save your recovery codes');
  const codes = await recoveryCodes();
  await button('Copy').click();
  await button('Copied').waitFor();
  expect((await page.evaluate(() => navigator.clipboard.readText())).trim().split('\n')).toEqual(codes);
  await page.evaluate(() => {
    window.print = () => {
      document.title = 'Printed';
    };
  });
  await button('Print').click();
  expect(await page.title()).toBe('Printed');
  await click('Continue');
  await page.getByText('Show the new codes again').click();
  await see(codes[0]);
  await click('Create new codes');
  await see('Create new recovery codes?');
  await page.getByRole('link', { name: 'Cancel' }).click();

  await click('Add authenticator');
  await page.getByLabel('Name').fill(XSS);
  await type('12');
  await see('does not look like a code');
  await type((await scan()).code());
  await see('The authenticator was added.');
  await click(`Remove: ${XSS}`);
  await see(`Remove “${XSS}”?`);
  await click('Remove');
  await see('The authenticator was removed.');
  await click('Replace');
  await type((await scan()).code());
  await see('Save your recovery codes');
  await click('Continue');
  await see('The old ones no longer work.');
  expect(await user.outcome(user.code(3))).toBe('INVALID');

  await click('Turn off');
  await see('Turn off two-factor authentication?');
  await click('Turn off');
  expect(await challenge.redeem(await comeBack())).toMatchObject({ valid: true, enrolled: false });
});

test.each([
  ['de-DE', 'Weiter', 'Fertig'],
  ['fr-CA', 'Continuer', 'Terminé'],
  ['es-MX', 'Continuar', 'Listo'],
  ['ja-JP', '続ける', '完了'],
])('the pages fit a phone in %s', async (locale, onward, done) => {
  const { page, open, type, scan, click, comeBack } = await arrive({ locale });
  const { clientId } = await open(ENROLL);
  await auditPage(page, 320);
  const phone = await scan();
  await type(phone.code());
  await auditPage(page, 320);
  await click(onward);
  await comeBack();
  const managing = await open({ clientId, kind: 'MANAGE' });
  await type(phone.code(1));
  await auditPage(page, 320);
  await click(done);
  const proof = await comeBack();
  await page.goBack();
  expect(await page.locator('a.primary').getAttribute('href')).toContain(proof);
  expect((await managing.redeem(proof)).enrolled).toBe(true);
});
