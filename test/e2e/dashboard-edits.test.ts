// A form sends only what its user changed, and nothing that it cannot read.
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { openDashboard } from '../support/dashboard.ts';
import { startReceiver } from '../support/receiver.ts';
import { useTestServer } from '../support/server.ts';
import { ON_LOOPBACK } from '../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });
const browser = useBrowser();

async function open() {
  const dashboard = await openDashboard(server, browser);
  const { page } = dashboard;
  return {
    ...dashboard,
    shown: (label) =>
      expect.poll(() => page.getByLabel(label, { exact: true }).inputValue(), { timeout: 15_000 }),
  };
}

const eventually = (read) => expect.poll(read, { timeout: 15_000 });

test("saving a Settings page that was open keeps another tab's changes, and then shows them", async () => {
  const { page, tickgate, signIn, submit, shown } = await open();
  const policy = () => eventually(async () => (await tickgate.viewer()).account.policy);
  await signIn('/settings');
  await page.getByLabel('Color').fill(' 0B5FFF ');
  const { lockAfter } = (await tickgate.viewer()).account.policy;

  const other = await page.context().newPage();
  await other.goto('/settings');
  await other.getByLabel('Lock after').fill('6');
  await other.getByLabel('Clock tolerance').selectOption('0');
  await other.getByRole('button', { name: 'Save policy' }).click();
  await other.getByLabel('Name on the pages').fill('Acme');
  await other.getByRole('button', { name: 'Save branding' }).click();
  await other.getByText('Branding saved').waitFor();
  await policy().toMatchObject({ lockAfter: 6 });

  await submit({ 'Default issuer': 'Shop' }, 'Save policy');
  await policy().toMatchObject({ defaultIssuer: 'Shop', lockAfter: 6, windowSteps: 0 });
  await shown('Lock after').toBe('6');
  await shown('Clock tolerance').toBe('0');
  await shown('Name on the pages').toBe('Acme');
  await shown('Color').toBe(' 0B5FFF ');

  await tickgate.updateBranding({ name: 'Acme Inc' });
  await submit({}, 'Save branding');
  await eventually(() => tickgate.branding()).toMatchObject({ name: 'Acme Inc', color: '#0b5fff' });
  await shown('Color').toBe('#0b5fff');

  // What was saved once is not sent again, and a return to the first value is a change.
  await tickgate.updatePolicy({ defaultIssuer: 'Store' });
  await submit({ 'Lock after': String(lockAfter) }, 'Save policy');
  await policy().toMatchObject({ defaultIssuer: 'Store', lockAfter });
});

test("editing a webhook keeps another's changes to its URL and to its other events", async () => {
  const { dialog, tickgate, signIn, click, submit } = await open();
  const types = ['CLIENT_LOCKED', 'CODE_ACCEPTED'];
  const { url: receiver } = await startReceiver();
  const { id } = (await tickgate.createWebhook({ url: `${receiver}/a`, types })).webhook;
  await tickgate.pauseWebhook({ id });
  async function saved(fields = {}) {
    await submit(fields, 'Save');
    await dialog.waitFor({ state: 'detached' });
    const [{ url, types }] = await tickgate.webhooks();
    return [url, types.toSorted()];
  }
  await signIn('/webhooks');

  await click('Edit');
  await tickgate.updateWebhook({
    id,
    url: `${receiver}/b`,
    types: ['CLIENT_LOCKED', 'CLIENT_REMOVED'],
  });
  await dialog.locator('[value=CODE_REJECTED]').check();
  await dialog.locator('[value=CLIENT_LOCKED]').uncheck();
  expect(await saved()).toEqual([`${receiver}/b`, ['CLIENT_REMOVED', 'CODE_REJECTED']]);

  for (const fields of [{ URL: `${receiver}/c` }, {}]) {
    await click('Edit');
    await tickgate.updateWebhook({ id, types });
    expect(await saved(fields)).toEqual([`${receiver}/c`, types]);
  }
});

test("editing a client or an authenticator keeps another's changes", async () => {
  const { page, dialog, tickgate, signIn, click, submit, see } = await open();
  const clientId = 'alice';
  const { authenticator } = await tickgate.registerClient({ clientId });
  await signIn('/client?id=alice');

  await click('Edit');
  await tickgate.updateClient({ clientId, issuer: 'Shop' });
  await submit({ Label: 'Alice' }, 'Save');
  await dialog.waitFor({ state: 'detached' });

  await page.getByRole('button', { name: /^Rename/ }).click();
  await tickgate.renameAuthenticator({ clientId, authenticatorId: authenticator.id, name: 'Phone' });
  await click('Save');
  await see('Authenticator renamed');
  expect(await tickgate.client({ clientId })).toMatchObject({
    label: 'Alice',
    issuer: 'Shop',
    authenticators: [{ name: 'Phone' }],
  });
});

test('a form in which nothing was changed can be saved', async () => {
  const { page, tickgate, signIn, click, see } = await open();
  await tickgate.registerClient({ clientId: 'alice' });
  await signIn('/settings');
  await click('Save policy');
  await see('Policy saved');
  await click('Save branding');
  await see('Branding saved');
  await page.goto('/client?id=alice');
  await click('Edit');
  await click('Save');
  await see('Client updated');
});

test('a date or a number that is half typed or cannot be read is refused', async () => {
  const { page, dialog, tickgate, signIn, click, submit, see } = await open();
  const problemAt = (label) =>
    eventually(() => dialog.getByLabel(label).evaluate((input) => input.matches(':focus:invalid')));
  await tickgate.registerClient({ clientId: 'alice' });
  const after = await tickgate.accessLogCursor();
  await signIn('/client?id=alice');

  await page.getByRole('button', { name: /^Diagnose/ }).click();
  await dialog.getByLabel('Shown at').pressSequentially('01');
  await submit({ Code: '123456' }, 'Diagnose');
  await problemAt('Shown at').toBe(true);
  await submit({ 'Shown at': '20260-01-01T10:00' }, 'Diagnose');
  await see('Shown at must be a date and a time.');

  await page.goto('/clients');
  await page
    .getByRole('button', { name: /^Register/ })
    .first()
    .click();
  await dialog.getByText('Hardware token').click();
  await dialog.getByLabel('Digits').pressSequentially('8e');
  await dialog.getByText('Hardware token').click();
  await dialog.getByLabel('Client ID').fill('bob');
  await click('Register');
  await problemAt('Digits').toBe(true);

  const types = ['CODE_DIAGNOSED', 'ENROLLMENT_STARTED', 'CLIENT_REGISTERED'];
  const { nodes } = await tickgate.accessLog({ before: after, filter: { types } });
  expect(nodes).toEqual([]);
});
