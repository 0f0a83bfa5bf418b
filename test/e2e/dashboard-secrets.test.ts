// A secret that is shown once is shown, or the screen says that it may exist.
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { enrol } from '../support/codes.ts';
import { openDashboard } from '../support/dashboard.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

/** Lets the operation through to the server, and resolves to its route, whose answer is then up to the test. */
function holdAnswer(page, operation: string) {
  return new Promise((resolve) =>
    page.route('**/graphql', async (route) => {
      if (!route.request().postData().includes(`mutation ${operation}`)) return route.fallback();
      const response = await route.fetch();
      resolve({ deliver: () => route.fulfill({ response }), lose: () => route.abort() });
    }),
  );
}

async function tryToClose({ page, click }) {
  for (const _ of [1, 2, 3]) await page.keyboard.press('Escape');
  await click('Close');
}

test('a key survives Escape, the X and the back button, while it is saved and while it is shown', async () => {
  const dashboard = await openDashboard(server, browser);
  const { page, signIn, click, submit, see, dialog, audit, heading } = dashboard;
  await signIn('/clients');
  await page.getByRole('link', { name: 'API keys' }).click();
  await click('Create key');
  const answer = holdAnswer(page, 'createApiKey');
  await submit({ Name: 'Backend' }, 'Create key');
  const { deliver } = await answer;
  await tryToClose(dashboard);
  await see('the answer is on its way');
  await audit();
  await page.goBack();
  await heading('Clients');
  await deliver();
  await heading('Save your API key');
  await tryToClose(dashboard);
  await see('Save it, and then press Done');
  await page.goForward();
  await audit();
  expect(await dialog.locator('code').textContent()).toMatch(/^tg_/);
  await click('Done');
  await page.reload();
  await heading('API keys');
  expect(await dialog.count()).toBe(0);
});

test('a lost answer and a reload each say that the secret may exist, and how to replace it', async () => {
  const { page, signIn, click, submit, see, heading, audit } = await openDashboard(server, browser);
  await signIn('/keys');
  await click('Create key');
  const answer = holdAnswer(page, 'createApiKey');
  await submit({ Name: 'Backend' }, 'Create key');
  await (await answer).lose();
  await see(/An API key may have been created.*revoke it/);
  await audit();
  await click('Cancel');
  await see('Backend');

  await page.getByRole('link', { name: 'Webhooks' }).click();
  await click('Create webhook');
  await submit({ URL: 'https://receiver.invalid/in' }, 'Create webhook');
  await heading('Save the signing secret');
  const asked = page.waitForEvent('dialog');
  await page.reload();
  expect((await asked).type()).toBe('beforeunload');
  await see(/rotate that webhook's secret/);
  await audit();
  await click('Dismiss');
});

test("a rotation's recovery codes follow its QR code, however that is closed", async () => {
  const { page, tenant, signIn, click, heading, dialog } = await openDashboard(server, browser);
  await enrol(server, { clientId: 'alice' }, tenant.apiKey);
  await signIn('/client?id=alice');
  await click('Rotate secret');
  await click('Rotate secret');
  await heading('Scan the QR code');
  for (const _ of [1, 2, 3, 4]) await page.keyboard.press('Escape');
  await heading('Save the recovery codes');
  expect(await dialog.getByRole('listitem').count()).toBe(10);
  await click('Done');
});

test('a secret that works already is shown, or the screen says that it may exist', async () => {
  const { page, tenant, signIn, click, submit, see, heading, scan, audit } = await openDashboard(
    server,
    browser,
  );
  await enrol(server, { clientId: 'alice' }, tenant.apiKey);
  await signIn('/client?id=alice');
  async function losing(operation: string, send: () => Promise<void>) {
    const answer = holdAnswer(page, operation);
    await send();
    await (await answer).lose();
    await page.unrouteAll();
  }

  await click('Rotate secret');
  await losing('rotateSecret', () => click('Rotate secret'));
  await see(/may have been rotated.*“Set up”/);
  await losing('generateRecoveryCodes', () => click('Rotate secret'));
  await heading('Scan the QR code');
  await click('Confirm later');
  await see(/may have new recovery codes/);
  await click('Dismiss');
  await audit();
  await click('Set up Unnamed authenticator');
  await click('Show QR code');
  const phone = await scan();
  await page.reload();
  await see(/may have a new authenticator that works already/);
  await click('Dismiss');
  expect(
    await server.ask(
      'mutation ($code: String!) { validateCode(input: { clientId: "alice", code: $code }) { valid } }',
      { code: phone() },
      tenant.apiKey,
    ),
  ).toEqual({ valid: true });

  await click('Add authenticator');
  await page.getByText('Hardware token or other parameters').click();
  await losing('addAuthenticator', () => submit({ Digits: '8' }, 'Add authenticator'));
  await see(/may have a new authenticator that works already/);
});

/** As Chromium's translation does, again and again. `how` is the way in which it swaps the nodes. */
function translate(how: string) {
  function translateAll() {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts.filter(
      ({ data, parentElement }) => data.trim() && !parentElement.closest('font, option'),
    )) {
      const font = document.createElement('font');
      font.append(Object.assign(document.createElement('font'), { textContent: text.data }));
      if (how === 'replacing') text.replaceWith(font);
      else text.parentNode.insertBefore(font, text).parentNode.removeChild(text);
    }
  }
  addEventListener('DOMContentLoaded', () => setInterval(translateAll, 20));
}

test.each(['replacing', 'inserting and removing'])(
  'the dashboard works under a translation by %s',
  async (how) => {
    const { page, tenant, signIn, click, submit, see, dialog } = await openDashboard(server, browser);
    await page.addInitScript(translate, how);
    await signIn('/keys');
    await click('Create key');
    await dialog.locator('button font').first().waitFor();
    await submit({ Name: 'Backend' }, 'Create key');
    await see(/^tg_\w{20}/);
    await click('Done');

    await enrol(server, { clientId: 'alice' }, tenant.apiKey);
    await page.getByRole('link', { name: 'Access log' }).click();
    await page.locator('button font', { hasText: 'Pause' }).first().waitFor();
    await click('Pause');
    await click('Resume');
    await page.getByRole('link', { name: 'alice' }).first().click();
    await click('Recovery codes');
    await click('Generate codes');
    await click('Done');
    await expect
      .poll(() => page.locator('.facts div', { hasText: 'Recovery codes left' }).innerText())
      .toMatch(/10$/);
  },
);
