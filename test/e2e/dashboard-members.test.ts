import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { XSS } from '../support/dashboard.ts';
import { openAsTeam } from '../support/dashboard-team.ts';
import { startReceiver } from '../support/receiver.ts';
import { useTestServer } from '../support/server.ts';
import { ON_LOOPBACK } from '../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });
const browser = useBrowser();

const PASSWORDS = { 'Choose a password': 'correct horse', 'Repeat it': 'correct horse' };

test("an invitation is shown once, and accepted once in its owner's browser", async () => {
  const { page, owner, dialog, signIn, click, submit, see, heading, audit } = await openAsTeam(
    server,
    browser,
  );
  await owner.sdk.inviteMember({ email: 'mistake@example.com', role: 'OWNER' });
  await signIn('/members');
  await see('You are the last owner');
  await click('Revoke the invitation of mistake@example.com');
  await click('Revoke invitation');
  await see(/^None.$/);

  await click('Invite member');
  await submit({ 'E-mail': owner.email }, 'Create link');
  await see('A member has this address already.');
  await dialog.getByLabel(/^Support/).check();
  await audit();
  await submit({ 'E-mail': 'sam@example.com ' }, 'Create link');
  const link = await dialog.locator('code').innerText();
  await click('Done');
  await page.getByRole('cell', { name: 'sam@example.com', exact: true }).waitFor();
  expect(await page.content()).not.toContain(link.split('#')[1]);
  await audit();

  const [ownersCookie] = (await page.context().cookies()).filter(({ name }) => name === 'tickgate-session');
  await page.goto(`${link}.`);
  await page.reload();
  await see(`${owner.email} is signed in here`);
  await submit({ 'Choose a password': 'short', 'Repeat it': 'short' }, 'Join');
  await see(/^Choose a password must/);
  await audit();
  for (const [label, value] of Object.entries(PASSWORDS)) await page.getByLabel(label).fill(value);
  const sent = [];
  page.on('request', (request) => request.postData()?.includes('acceptInvitation') && sent.push(request));
  await page.getByRole('button', { name: 'Join' }).evaluate((button) => [button.click(), button.click()]);
  await heading('Overview');
  expect([sent.length, page.url()]).toEqual([1, `${server.url}/`]);
  expect(await page.locator('.account').innerText()).toMatch(/^sam@example.com\s+Support$/);

  await page.goto(link);
  await heading('This invitation is not open');
  await see('Go on as sam@example.com');
  await audit();
  await page.context().addCookies([ownersCookie]);
  await page.goto('/');
  await heading('Sign in to Tickgate');
});

test('a link that is cut, expired or revoked is explained, and one whose answer was lost still works', async () => {
  const { page, owner, submit, see, heading } = await openAsTeam(server, browser);
  const invite = (email) => owner.sdk.inviteMember({ email, role: 'VIEWER' });
  const [revoked, lost, late] = [
    await invite('a@example.com'),
    await invite('b@example.com'),
    await invite('c@example.com'),
  ];
  await page.goto('/invitation');
  await heading('This link is incomplete');

  await page.goto(revoked.url);
  await see('You are invited as Viewer');
  await owner.sdk.revokeInvitation({ id: revoked.id });
  await submit(PASSWORDS, 'Join');
  await see('Ask an owner for a new one');

  await page.goto(lost.url);
  await expect.poll(() => page.getByLabel('E-mail').inputValue(), { timeout: 10_000 }).toBe('b@example.com');
  await owner.sdk.acceptInvitation({ token: lost.token, password: 'correct horse' });
  await submit(PASSWORDS, 'Join');
  await heading('Overview');

  server.clock.advance(7 * 86_400 + 1);
  await page.goto(late.url);
  await heading('This invitation is not open');
  await see('Joined already?');
});

test('a demotion and a removal offer to end what the member made, and nothing else', async () => {
  const { owner, add, dialog, signIn, click, see, audit } = await openAsTeam(server, browser);
  const [admin, { url }] = [await add('ADMIN'), await startReceiver()];
  await admin.sdk.createApiKey({ name: XSS });
  await admin.sdk.createWebhook({ url: `${url}/${'long'.repeat(40)}`, types: ['CLIENT_LOCKED'] });
  await owner.sdk.createWebhook({ url, types: ['CLIENT_LOCKED'] });
  const makers = async () => ({
    keys: (await owner.sdk.apiKeys())
      .filter(({ revokedAt }) => !revokedAt)
      .map(({ createdById }) => createdById),
    webhooks: (await owner.sdk.webhooks()).map(({ createdById }) => createdById),
  });

  await signIn('/members');
  await click(`Change role of ${admin.email}`);
  await dialog.getByLabel(/^Viewer/).check();
  await dialog.getByLabel('Revoke 1 API key').check();
  await see(XSS);
  await audit();
  await click('Change role');
  await see('Role changed');
  expect(await makers()).toEqual({
    keys: [owner.id],
    webhooks: expect.arrayContaining([owner.id, admin.id]),
  });
  expect((await admin.sdk.viewer()).member.role).toBe('VIEWER');

  await click(`Remove ${admin.email}`);
  await dialog.getByLabel('Delete 1 webhook').check();
  await click('Remove member');
  await see('Member removed');
  expect(await makers()).toEqual({ keys: [owner.id], webhooks: [owner.id] });
  await expect(admin.sdk.viewer()).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
});

test('a role that is saved as it was shown does not undo a demotion', async () => {
  const { owner, add, signIn, click, see } = await openAsTeam(server, browser);
  const admin = await add('ADMIN');
  await signIn('/members');
  await click(`Change role of ${admin.email}`);
  await owner.sdk.updateMember({ id: admin.id, role: 'VIEWER' });
  await click('Change role');
  await see('Role changed');
  expect((await admin.sdk.viewer()).member.role).toBe('VIEWER');
});

test('an owner who is not the last steps down, or leaves', async () => {
  const { owner, add, dialog, signIn, click, see, buttons } = await openAsTeam(server, browser);
  const [second, third] = [await add('OWNER'), await add('OWNER')];
  await owner.sdk.createWebhook({ url: (await startReceiver()).url, types: ['CLIENT_LOCKED'] });
  await signIn('/members');
  await click(`Change role of ${owner.email}`);
  await dialog.getByLabel(/^Support/).check();
  await dialog.getByLabel('Delete 1 webhook').check();
  await click('Change role');
  await see('Your role does not include this page');
  expect(await second.sdk.webhooks()).toEqual([]);
  await click('Sign out');
  await see('Sign in to Tickgate');

  await signIn('/members', second);
  await click(`Remove ${second.email}`);
  await click('Remove member');
  await see('You have left the account.');

  await signIn('/members', third);
  await see('You are the last owner');
  expect((await buttons()).filter((name) => name.includes('@'))).toEqual([
    `Change role of ${owner.email}`,
    `Remove ${owner.email}`,
  ]);
});

test('a required second factor comes before all else, and its recovery codes stay on show', async () => {
  const { page, owner, dialog, signIn, click, submit, see, heading, scan, audit, buttons } = await openAsTeam(
    server,
    browser,
  );
  await signIn('/members');
  await click('Require it');
  await see('You have none yet');
  await click('Require it');
  await heading('Set up your second factor');
  await page.reload();
  await heading('Set up your second factor');
  expect([await buttons(), await page.getByRole('link').count()]).toEqual([['Set it up', 'Sign out'], 0]);
  await audit();

  await click('Set it up');
  await submit({ Password: owner.password }, 'Continue');
  const code = (await scan())();
  const met = page.waitForResponse(async (response) =>
    (await response.text()).includes('"mustSetUpSecondFactor":false'),
  );
  await submit({ Code: code }, 'Confirm');
  await met;
  await dialog.getByRole('listitem').first().waitFor();
  await click('Done');
  await heading('Members');
  await click('Make it optional');
  await click('Make it optional');
  await see(/^Optional$/);
});
