import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { codeOf, enrol, RFC_SECRET } from '../support/codes.ts';
import { openDashboard, XSS } from '../support/dashboard.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

async function open() {
  const dashboard = await openDashboard(server, browser);
  const { page } = dashboard;
  return {
    ...dashboard,
    twoFactor: (state) => page.locator(`dt:text-is("Two-factor") + dd:has-text("${state}")`).waitFor(),
  };
}

test('a new client exists only once it is confirmed, and a reload shows the same secret', async () => {
  const { page, dialog, tickgate, signIn, click, submit, see, heading, scan, audit, twoFactor } =
    await open();
  await tickgate.registerClient({ clientId: 'taken', qr: false });
  await signIn('/clients');
  await click('Register client');
  await submit({ 'Client ID': 'taken' }, 'Register');
  await see('exists already');
  await submit({ 'Client ID': 'alice', Label: 'Alice' }, 'Register');
  const phone = await scan();
  const secret = await dialog.locator('code').innerText();
  expect(await tickgate.client({ clientId: 'alice' })).toBeNull();

  await page.reload();
  await heading('Go on with the enrollment?');
  await audit();
  await click('Show QR code');
  expect(await dialog.locator('code').innerText()).toBe(secret);
  await submit({ Code: phone() }, 'Confirm');
  await heading('Save the recovery codes');
  const [code] = await dialog.getByRole('listitem').allInnerTexts();
  await click('Done');
  await twoFactor('On');
  expect(await tickgate.client({ clientId: 'alice' })).toMatchObject({ label: 'Alice' });
  expect(await tickgate.validateCode({ clientId: 'alice', code })).toMatchObject({ usedRecoveryCode: true });

  await page.goBack();
  await page.reload();
  await heading('Clients');
  expect(await dialog.count()).toBe(0);
});

test('the old phone confirms nothing, and works until the new one is confirmed', async () => {
  const { tenant, signIn, click, submit, see, scan } = await open();
  const user = await enrol(server, { clientId: 'bob' }, tenant.apiKey);
  await signIn('/client?id=bob');
  await click('New phone');
  await click('Show QR code');
  const abandoned = await scan();
  await submit({ Code: user.code(-1) }, 'Confirm');
  await see('not from this authenticator');
  await click('Cancel');
  expect([await user.outcome(abandoned()), await user.outcome(user.code(-1))]).toEqual(['INVALID', 'VALID']);

  await click('New phone');
  await submit({ Name: 'Pixel' }, 'Show QR code');
  const phone = await scan();
  expect(phone()).not.toBe(abandoned());
  await submit({ Code: phone() }, 'Confirm');
  await click('Done');
  await see('Pixel');
  expect([await user.outcome(user.code()), await user.outcome(phone(1))]).toEqual(['INVALID', 'VALID']);
});

test('a given secret and a hardware token are live at once', async () => {
  const { page, dialog, tickgate, signIn, click, submit, see, scan, twoFactor } = await open();
  await signIn('/clients');
  await click('Register client');
  await page.getByText('Hardware token or other parameters').click();
  await submit({ 'Client ID': 'carol', 'Existing secret': RFC_SECRET }, 'Register');
  await click('Confirm later');
  await twoFactor('Off');
  const code = (steps) => codeOf(`otpauth://totp/carol?secret=${RFC_SECRET}`, server.clock.now(), steps);
  expect(await tickgate.validateCode({ clientId: 'carol', code: code(0) })).toMatchObject({ valid: true });

  await click('Add authenticator');
  await page.getByText('Hardware token or other parameters').click();
  await dialog.getByLabel('Type').selectOption('HOTP');
  await submit({ Name: 'Token' }, 'Add authenticator');
  const token = await scan();
  await submit({ Code: code(1) }, 'Confirm');
  await see('not from this authenticator');
  await submit({ Code: token(0) }, 'Confirm');
  await see('Authenticator confirmed');
  await twoFactor('On');
});

test('browsers follow the policy, stay through a change of id, and are forgotten', async () => {
  const { page, dialog, tenant, tickgate, signIn, click, submit, see, heading, audit } = await open();
  await signIn('/settings');
  await submit({ 'Days to remember a browser': '-1' }, 'Save policy');
  await see(/^Days to remember a browser must/);
  await submit({ 'Days to remember a browser': '7' }, 'Save policy');
  await see('Policy saved');

  const user = await enrol(server, { clientId: 'dave' }, tenant.apiKey);
  await enrol(server, { clientId: 'taken' }, tenant.apiKey);
  const tokens = [];
  for (const [index, userAgent] of [XSS, 'Firefox '.repeat(40), undefined].entries()) {
    const input = { clientId: 'dave', code: user.code(index - 1), remember: true, userAgent };
    tokens.push((await tickgate.validateCode(input)).browserToken);
  }
  await page.goto('/client?id=dave');
  await see('in 7 days');
  await audit();

  const clientId = 'd/ave?%41';
  await click('Change ID');
  await submit({ 'New client ID': 'taken' }, 'Change ID');
  await dialog.getByRole('alert').waitFor();
  await submit({ 'New client ID': clientId }, 'Change ID');
  await heading(clientId);
  await see('Code accepted');

  const remembered = () =>
    Promise.all(tokens.map(async (token) => (await tickgate.validateBrowser({ clientId, token })).valid));
  await click(`Forget ${XSS}`);
  await click('Forget browser');
  await see('Browser forgotten');
  expect(await remembered()).toEqual([false, true, true]);
  await click('Forget all');
  await click('Forget browsers');
  await see('Every sign-in needs the second factor');
  expect(await remembered()).toEqual([false, false, false]);
});
