import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { enrol, RFC_SECRET, VALIDATE } from '../support/codes.ts';
import { openDashboard, XSS } from '../support/dashboard.ts';
import { emptyFolder } from '../support/processes.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

const outcomeOf = async (clientId, code, { apiKey }) =>
  (await server.ask(VALIDATE, { input: { clientId, code } }, apiKey)).outcome;

test('a client is registered by its QR code, and every action on its page works', async () => {
  const { page, tenant, dialog, signIn, click, submit, see, heading, scan, download, audit } =
    await openDashboard(server, browser);
  const clientId = '../a/b%41?c=d&e#f+ü';
  const check = (code) => outcomeOf(clientId, code, tenant);
  await signIn('/clients');
  await see('No clients yet');
  await click('Register client');
  await submit({ 'Client ID': clientId, Label: XSS, Issuer: 'a:b' }, 'Register');
  await dialog.getByRole('alert').getByText(/colon/).waitFor();
  await audit();
  await submit({ Issuer: 'Acme' }, 'Register');
  const phone = await scan();
  await submit({ Code: '12' }, 'Confirm');
  await see('number of digits');
  await audit();
  await submit({ Code: phone(-1) }, 'Confirm');
  await click('Done');
  await heading(clientId);
  await page.reload();
  await see(XSS);
  expect(await page.title()).toBe(`${clientId} · Tickgate`);
  expect(await page.locator('main img').count()).toBe(0);

  await click('Add authenticator');
  await submit({ Name: 'Tablet' }, 'Add authenticator');
  const tablet = await scan();
  await submit({ Code: phone() }, 'Confirm');
  await see('not from this authenticator');
  await submit({ Code: tablet() }, 'Confirm');
  await click('Resynchronize Tablet');
  await submit({ 'First code': tablet(20), 'Next code': tablet(21) }, 'Resynchronize');
  await see(/\d+ s fast/);
  await click('Rename Tablet');
  await submit({ Name: `\u202E${'W'.repeat(254)}` }, 'Save');
  await see('WWWW');
  await audit();
  await page.getByRole('button', { name: /^Remove .WWW/ }).click();
  await click('Remove authenticator');
  await see('Authenticator removed');
  expect(await check(tablet(22))).toBe('INVALID');

  await click('Diagnose a code');
  await submit({ Code: phone(40) }, 'Diagnose');
  await dialog.getByRole('status').getByText(/clock/).waitFor();
  await page.keyboard.press('Escape');
  await page.locator('button:focus', { hasText: 'Diagnose a code' }).waitFor();
  await click('Edit');
  await submit({ Label: 'Alice' }, 'Save');
  await page.getByRole('definition').getByText('Alice').waitFor();

  await click('Recovery codes');
  await click('Generate codes');
  const codes = (await download('Download')).trim().split('\n');
  expect(codes).toEqual(await dialog.getByRole('listitem').allInnerTexts());
  await click('Done');
  expect(await page.content()).not.toContain(codes[0]);
  expect(await check(codes[0])).toBe('VALID');

  await click('Rotate secret');
  await click('Rotate secret');
  await click('Confirm later');
  const renewed = (await download('Download')).trim().split('\n');
  await click('Done');
  expect([await check(phone(1)), await check(codes[1]), await check(renewed[0])]).toEqual([
    'INVALID',
    'INVALID',
    'VALID',
  ]);
  await click('Set up Unnamed authenticator');
  await click('Show QR code');
  await submit({ Code: (await scan())() }, 'Confirm');
  await dialog.waitFor({ state: 'detached' });

  await click('Remove');
  await click('Remove client');
  await see('No clients yet');
  expect(await check('000000')).toBe('UNKNOWN_CLIENT');
});

test('the overview counts codes, and a throttled client is unlocked from it', async () => {
  const { page, tenant, signIn, click, see, audit } = await openDashboard(server, browser);
  const user = await enrol(server, { clientId: '..' }, tenant.apiKey);
  await user.submit(user.code());
  for (let guess = 0; guess < 6; guess++) await user.submit(user.wrongCode());
  await signIn('/');
  await page.getByRole('img', { name: '1 accepted and 6 refused' }).waitFor();
  await page
    .getByRole('listitem')
    .filter({ hasText: /^Wrong code5$/ })
    .waitFor();
  await audit();
  await page.getByLabel('30 days').click();
  await page.getByText('Show as a table').click();
  await expect.poll(() => page.getByRole('rowheader').count()).toBe(30);
  await page.getByRole('link', { name: '..' }).click();
  await see('after 5 wrong codes in a row');
  await page.goBack();
  await click('Unlock ..');
  await see('Nobody is shut out');
  expect(await user.outcome(user.code(1))).toBe('VALID');
});

test('the log is live, pauses, pages without a gap, and downloads as safe CSV', async () => {
  const { page, tenant, signIn, click, see, download, audit } = await openDashboard(server, browser);
  const user = await enrol(server, { clientId: '=1+1' }, tenant.apiKey);
  const rows = page.locator('tbody tr');
  const expectRows = (count) => expect.poll(() => rows.count(), { timeout: 15_000 }).toBe(count);
  await signIn('/log');
  await see(/^Live$/);
  await user.submit(user.code());
  await rows.first().getByText('Code accepted').waitFor();
  await audit();
  await click('Code accepted');
  await page.getByRole('definition').getByText('Test', { exact: true }).waitFor();
  await click('Close');

  await page.getByLabel('Client ID').fill('=1+1');
  await page.waitForURL(/client=/);
  await page.getByLabel('Event', { exact: true }).selectOption('CODE_REJECTED');
  await page.getByLabel('From').pressSequentially('01022020');
  await page.getByLabel('Until').focus();
  await see('Not applied');
  await page.getByLabel('From').fill('2020-01-02T03:04');
  await page.waitForURL(/since=2020/);
  await page.reload();
  await see('No events');
  await see(/^Live$/);
  expect(await page.getByLabel('Client ID').inputValue()).toBe('=1+1');
  await Promise.all(Array.from({ length: 60 }, () => user.submit('1')));
  await page.locator('button:enabled', { hasText: 'Older' }).waitFor();
  await expectRows(50);

  await click('Pause');
  await expect.poll(() => server.core().events.size, { timeout: 15_000 }).toBe(0);
  await user.submit(user.code());
  const csv = parse(await download('Download CSV'), { bom: true, columns: true });
  expect(csv).toHaveLength(61);
  expect(csv.at(-1)).toMatchObject({ clientId: "'=1+1", outcome: 'REPLAYED' });
  expect(await rows.first().innerText()).toContain('Malformed');
  await click('Resume');
  await rows.first().getByText('Already used').waitFor();
  await click('Older');
  await expectRows(11);
  await click('Newer');
  await see(/^Live$/);

  await server.restart();
  await user.submit(user.wrongCode());
  await rows.first().getByText('Wrong code').waitFor();
  await click('Older');
  await expectRows(12);
});

test('a file is tried, imported and found in the list; one that cannot be is explained', async () => {
  const { page, tenant, signIn, click, see, heading, audit } = await openDashboard(server, browser);
  async function choose(bytes) {
    const file = join(await emptyFolder(), 'users.csv');
    await writeFile(file, bytes);
    await page.getByLabel('Drop a file').setInputFiles(file);
  }
  await signIn('/import');
  await choose(Buffer.alloc(17 * 2 ** 20, 'a'));
  await see('tickgate import');
  await choose(Buffer.from('PK\x03\x04'));
  await see('Save it as CSV');
  await audit();

  const lines = Array.from({ length: 300 }, (_, index) => `user-${1000 + index},${RFC_SECRET}`);
  await choose(Buffer.from(`\uFEFFclientId,secret\r\n${lines.join('\r\n')}\r\nbob,!!\r\n`, 'utf16le'));
  await page
    .getByRole('row')
    .filter({ hasText: /302.*bob.*Rejected/ })
    .waitFor();
  expect(await outcomeOf('user-1000', '000000', tenant)).toBe('UNKNOWN_CLIENT');
  await audit();

  // The import's answer is held back, so the bar can have filled only from the live events.
  await page.route('**/graphql', async (route) => {
    if (!route.request().postData()?.includes('importClients')) return route.continue();
    const response = await route.fetch();
    await see('300 of 300 rows imported');
    await route.fulfill({ response });
  });
  await click('Import 300 rows');
  await heading('Import finished');
  await page.unrouteAll();

  await page.getByRole('link', { name: 'View clients' }).click();
  await see('300 clients');
  await click('Next');
  await see('user-1025');
  await page.getByLabel('Search').fill('USER-129');
  await see(/^10 clients/);
  await audit();
  await page.getByLabel('Status').selectOption('LOCKED');
  await see('No client matches');
});
