import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { XSS } from '../support/dashboard.ts';
import { openAsTeam } from '../support/dashboard-team.ts';
import { deviceFor, withPasskey } from '../support/passkeys.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

test("Support sees a client's passkeys, and removes one that is not the last", async () => {
  const { page, tenant, add, signIn, see, click, submit, audit, buttons } = await openAsTeam(server, browser);
  const user = await withPasskey(server, { apiKey: tenant.apiKey, maySync: true, synced: true });
  await user.sdk.confirmPasskeyRegistration({ ...(await user.creation(deviceFor(server))), name: XSS });
  await user.logIn(user.device);
  await signIn(`/client?id=${user.clientId}`, await add('SUPPORT'));
  await see('Passkey accepted');
  const rows = page.getByRole('table', { name: 'Passkeys' }).locator('tbody tr');
  expect(await rows.allInnerTexts()).toEqual([
    expect.stringMatching(/Unnamed passkey\s+Synced.*now.*now/s),
    expect.stringMatching(/onerror.*One device.*Never/s),
  ]);
  expect(await page.getByText(/No factor|has no authenticator/).count()).toBe(0);
  await audit();

  await click(`Remove ${XSS}`);
  await submit({ 'Reason (optional)': 'Ticket 7' }, 'Remove passkey');
  await see('only factor');
  expect(await buttons()).not.toContain('Remove Unnamed passkey');
  expect(await user.events('PASSKEY_REMOVED')).toMatchObject([{ reason: 'Ticket 7', detail: XSS }]);
});

test('Settings explains what browsers would refuse, and strands passkeys only when told to', async () => {
  const { page, tenant, tickgate, signIn, see, click, submit, audit } = await openAsTeam(server, browser);
  const { clientId } = await withPasskey(server, { apiKey: tenant.apiKey });
  const save = (fields) => submit(fields, 'Save passkey settings');
  await signIn('/settings');
  await save({ Origins: 'http://127.0.0.1:3000' });
  await see('Origins must have names');
  await save({ Origins: 'http://localhost:3000/, https://app.example.com' });
  await see('https://app.example.com is outside localhost');
  await save({ Domain: 'https://example.com' });
  await see('Domain must be a bare domain');
  await save({ Domain: 'example.com' });
  await see('would strand 1 passkey');
  await audit();

  await page.getByRole('checkbox', { name: 'Strand these passkeys' }).check();
  await click('Save passkey settings');
  await see('The hosted pages offer no passkeys');
  await see('1 passkey cannot be used');
  expect((await tickgate.viewer()).account.policy).toMatchObject({
    passkeyDomain: 'example.com',
    passkeyOrigins: ['http://localhost:3000', 'https://app.example.com'],
  });
  await page.goto(`/client?id=${clientId}`);
  await see('Stranded');
  await audit();
});
