// A form acts on what it shows, once, and an open screen follows what happens elsewhere.
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { enrol, RFC_SECRET } from '../support/codes.ts';
import { openAsTeam } from '../support/dashboard-team.ts';
import { logIn } from '../support/members.ts';
import { startReceiver, withStatus } from '../support/receiver.ts';
import { useTestServer } from '../support/server.ts';
import { ON_LOOPBACK } from '../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });
const browser = useBrowser();

const choose = (page, content: string) =>
  page
    .locator('input[type=file]')
    .setInputFiles({ name: 'users.csv', mimeType: 'text/csv', buffer: Buffer.from(content) });

async function map(page, at: number, name: string, meaning: string) {
  await page.getByLabel('Column', { exact: true }).nth(at).fill(name);
  await page.getByLabel('Holds').nth(at).selectOption(meaning);
}

test('an import uses the mapping on the screen, is sent once, and its report waits', async () => {
  const { page, tickgate, signIn, see, follow, heading, click, audit } = await openAsTeam(server, browser);
  await signIn('/import');
  await choose(page, `user,secret,size\nalice,${RFC_SECRET},8\n`);
  await heading('Dry run');
  await map(page, 0, 'size', 'digits');
  await audit();
  const sent = [];
  await page.route('**/graphql', (route) =>
    route.request().postData().includes('importClients') ? sent.push(route) : route.fallback(),
  );
  await page.getByRole('button', { name: 'Import 1 row' }).dblclick();
  await expect.poll(() => sent.length).toBe(1);
  await heading('Importing');
  await audit();
  await follow('Clients');
  await sent[0].continue();
  await see('alice');
  await page.unrouteAll();
  await follow('Import');
  await heading('Import finished');
  expect([sent.length, (await tickgate.client({ clientId: 'alice' })).authenticators[0].digits]).toEqual([
    1, 8,
  ]);

  await click('Import another file');
  await choose(page, `who;what\nbob;${RFC_SECRET}\n`);
  await see('The file has these columns: who, what');
  await choose(page, `bob;${RFC_SECRET}\n`);
  await see('The file has these columns: 1, 2');
  expect(await page.locator('main').innerText()).not.toMatch(/--|clientId=/);
  await audit();
  await map(page, 0, '1', 'clientId');
  await click('Add a column');
  await map(page, 1, '2', 'secret');
  await click('Check again');
  await click('Import 1 row');
  await heading('Import finished');

  await tickgate.removeClient({ clientId: 'bob' });
  await click('Import another file');
  await choose(page, `user,secret\nbob,${RFC_SECRET}\n`);
  await see('“Restore removed clients” brings it back');
  await page.getByLabel('Restore removed clients').check();
  await click('Import 1 row');
  await heading('Import finished');
});

test('the export needs the password, and gives the file that the command line does', async () => {
  const { page, tenant, tickgate, signIn, click, submit, see, download, audit } = await openAsTeam(
    server,
    browser,
  );
  const { secret } = await enrol(server, { clientId: '=alice', label: 'Müller' }, tenant.apiKey);
  await signIn('/clients?search=muller');
  await see('=alice');
  const { errors } = await page.evaluate(async () => {
    const headers = { 'content-type': 'application/json', 'x-tickgate-session': '1' };
    const body = JSON.stringify({ query: 'mutation { exportClients(input: {}) { rows { secret } } }' });
    return (await fetch('/graphql', { method: 'POST', headers, body })).json();
  });
  expect(errors[0].extensions.field).toBe('password');
  await click('Export');
  await submit({ Password: 'not the password' }, 'Export');
  await see('Password is wrong');
  await audit();
  await page.getByLabel('Password').fill(tenant.password);
  const content = await download('Export');
  expect(content).toContain(secret);
  expect(await tickgate.importClients({ content, dryRun: true })).toMatchObject({
    unchanged: 1,
    rejected: [],
  });
});

test('the log downloads what its fields show, and follows a rename and an erasure', async () => {
  const { page, tenant, tickgate, signIn, see, download, click, submit, heading } = await openAsTeam(
    server,
    browser,
  );
  for (const clientId of ['alice', 'bob']) await enrol(server, { clientId }, tenant.apiKey);
  await signIn('/log?since=2001-02-03T04:05:00.000Z');
  await page.getByLabel('From').press('Backspace');
  await see('Not applied');
  expect(page.url()).not.toContain('since');
  await page.getByLabel('Client ID').fill('bob ');
  expect(await download('Download CSV')).toMatch(/^(?!.*alice).*bob/s);

  await page.goto('/client?id=alice');
  await click('Diagnose a code');
  await submit({ Code: '000000' }, 'Diagnose');
  const verdict = page.getByRole('dialog').getByRole('status');
  await verdict.waitFor();
  await page.getByLabel('Code', { exact: true }).fill('1');
  await verdict.waitFor({ state: 'detached' });
  await click('Done');
  await click('Change ID');
  await submit({ 'New client ID': 'carol \u200b' }, 'Change ID');
  await heading('carol');
  await enrol(server, { clientId: 'alice' }, tenant.apiKey);
  await page.goto('/log?type=CLIENT_REGISTERED');
  const targets = () => page.locator('.client-link').evaluateAll((all) => all.map(({ search }) => search));
  await expect.poll(targets).toEqual(['?id=alice', '?id=bob', '?id=carol']);

  const other = await page.context().newPage();
  await other.goto('/client?id=bob');
  await other.getByText('Client registered').waitFor();
  await tickgate.eraseClient({ clientId: 'bob' });
  await expect.poll(targets, { timeout: 15_000 }).toEqual(['?id=alice', '?id=carol']);
  await other.getByRole('heading', { name: 'Clients', exact: true }).waitFor();
  expect(other.url() + (await other.locator('main').innerText())).not.toContain('bob');
});

test("a client's page stays with its person, and acts on nobody else", async () => {
  const { page, tenant, tickgate, signIn, click, heading, dialog } = await openAsTeam(server, browser);
  await enrol(server, { clientId: 'sam' }, tenant.apiKey);
  await signIn('/client?id=sam');
  await click('Remove');
  await tickgate.changeClientId({ clientId: 'sam', newClientId: 'sam.old' });
  server.clock.advance(120);
  await enrol(server, { clientId: 'sam' }, tenant.apiKey);
  // By a script, since the page may follow at any moment and take the button away.
  await page.evaluate(() => document.querySelector('dialog [type=submit]')?.click());
  await heading('sam.old');
  expect([await dialog.count(), (await tickgate.clients()).totalCount]).toEqual([0, 2]);
});

test("a failed test stays on a webhook's card, and the list of keys follows", async () => {
  const { page, tickgate, signIn, click, see, follow, audit } = await openAsTeam(server, browser);
  await tickgate.createWebhook({ url: (await startReceiver(withStatus(500))).url, types: ['CLIENT_LOCKED'] });
  await signIn('/webhooks');
  await click('Send test');
  await see('Test failed');
  await page.reload();
  await see('A test event. The receiver answered with status 500.');
  await audit();
  await follow('API keys');
  await page.getByRole('table').waitFor();
  await tickgate.createApiKey({ name: 'Made elsewhere' });
  await see('Made elsewhere');
});

test('a member with no recovery code left moves to a new phone, and an owner lifts a lock', async () => {
  const { page, owner, add, submit, see, click, scan, follow, audit, dialog } = await openAsTeam(
    server,
    browser,
  );
  const colleague = await add('VIEWER');
  await colleague.enableSecondFactor();
  const { recoveryCodes } = await owner.enableSecondFactor();
  await owner.sdk.updatePolicy({ lockAfter: 3 });
  for (const code of recoveryCodes.slice(1)) await logIn(server, owner, code);

  await page.goto('/settings');
  await submit({ 'E-mail': owner.email, Password: owner.password }, 'Sign in');
  await submit({ Code: recoveryCodes[1] }, 'Sign in');
  await see('The recovery code was already used');
  await submit({ Code: recoveryCodes[0] }, 'Sign in');
  await see('You have no recovery codes left.');
  await audit();
  await click('New phone');
  await audit();
  await submit({ Password: owner.password }, 'Show QR code');
  const phone = await scan();
  await audit();
  await page.setViewportSize({ width: 390, height: 800 });
  expect(await dialog.locator('code').evaluate((secret) => secret.scrollWidth <= secret.clientWidth)).toBe(
    true,
  );
  await submit({ Code: phone() }, 'Confirm');
  await click('Done');
  await see('You have 10 recovery codes left.');
  await click('New recovery codes');
  await submit({ Password: owner.password, Code: phone(1) }, 'Generate codes');
  await click('Done');

  await page.setViewportSize({ width: 1280, height: 800 });
  await follow('Members');
  for (const code of ['000001', '000002', '000003']) await logIn(server, colleague, code).catch(() => {});
  await see('Locked');
  await audit();
  await click(`Unlock ${colleague.email}`);
  await see('Member unlocked');
  await page.getByText('Locked', { exact: true }).waitFor({ state: 'detached' });
});
