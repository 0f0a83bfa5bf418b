import { createTickgate } from 'tickgate-sdk';
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { enrol } from '../support/codes.ts';
import { openDashboard, XSS } from '../support/dashboard.ts';
import { rowsWith } from '../support/erasing.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

const CONFIRM = 'Type the ID to confirm';

test('a user is erased from their page, from the page of a removed client, or by their ID', async () => {
  const { page, tenant, signIn, click, submit, see, heading, audit } = await openDashboard(server, browser);
  const tickgate = createTickgate({ url: server.url, apiKey: tenant.apiKey });
  for (const clientId of [XSS, 'removed one', 'removed two'])
    await enrol(server, { clientId }, tenant.apiKey);
  for (const clientId of ['removed one', 'removed two']) await tickgate.removeClient({ clientId });

  await signIn(`/client?${new URLSearchParams({ id: XSS })}`);
  await click('Erase');
  await submit({ [CONFIRM]: 'somebody else' }, 'Erase for good');
  await see('This is not the same ID.');
  await audit();
  expect(await tickgate.client({ clientId: XSS })).not.toBeNull();
  await submit({ [CONFIRM]: XSS }, 'Erase for good');
  await see('Client erased, and 1 event blanked');
  await heading('Clients');
  await see('No clients yet');

  await click('Erase an ID');
  await audit();
  await submit({ 'Client ID': 'removed one', [CONFIRM]: 'removed one' }, 'Erase for good');
  await see('A removed one was erased, and 2 events blanked');
  await enrol(server, { clientId: 'alice' }, tenant.apiKey);
  await tickgate.changeClientId({ clientId: 'alice', newClientId: 'alicia' });
  await click('Erase an ID');
  await submit({ 'Client ID': 'alice', [CONFIRM]: 'alice' }, 'Erase for good');
  await see('nobody was erased. A client was renamed from it');
  await audit();
  await submit({ 'Client ID': 'nobody', [CONFIRM]: 'nobody' }, 'Erase for good');
  await page
    .getByRole('dialog')
    .getByText('No client has this ID, so nobody was erased.', { exact: true })
    .waitFor();

  await page.goto('/client?id=removed+two');
  await see('No client has this ID');
  await click('Erase');
  await submit({ [CONFIRM]: 'removed two' }, 'Erase for good');
  await heading('Clients');
  expect(await rowsWith(server, [XSS, 'removed one', 'removed two'])).toEqual([]);

  await page.goto('/log');
  await page.getByRole('table').getByText('Client erased').first().waitFor();
  await audit();
});
