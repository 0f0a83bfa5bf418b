import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { enrol } from '../support/codes.ts';
import { openAsTeam } from '../support/dashboard-team.ts';
import { logIn } from '../support/members.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

const FOR_ALL = ['Overview', 'Clients', 'Access log', 'Settings'];
const FOR_ADMINS = ['/import', '/keys', '/webhooks', '/members', '/start'];

/** A locked client with a remembered browser, whose page has every kind of button. */
async function lockAlice({ owner, tenant }) {
  const { code } = await enrol(server, { clientId: 'alice' }, tenant.apiKey);
  await owner.sdk.validateCode({ clientId: 'alice', code: code(), remember: true });
  await owner.sdk.updatePolicy({ lockAfter: 3 });
  for (const wrong of ['000001', '000002', '000003'])
    await owner.sdk.validateCode({ clientId: 'alice', code: wrong });
}

test('a viewer can only read, and change their own password', async () => {
  const team = await openAsTeam(server, browser);
  const { page, owner, add, signIn, follow, click, submit, see, audit, navigation, buttons } = team;
  const viewer = await add('VIEWER');
  await signIn('/', viewer);
  await see('No codes in this period');
  expect([await navigation(), await page.getByText('Get started').count()]).toEqual([FOR_ALL, 0]);
  await follow('Clients');
  await see('They appear here as your users enroll.');
  expect(await buttons()).toEqual([]);
  for (const path of FOR_ADMINS) {
    await page.goto(path);
    await see('Your role does not include this page');
  }
  await audit();

  await lockAlice(team);
  await follow('Overview');
  await see('alice');
  expect(await buttons()).toEqual([]);
  await page.getByRole('link', { name: 'alice' }).click();
  await see('Only a recovery code or a recovery pass is accepted');
  expect(await buttons()).toEqual([]);
  await click('Client registered');
  await see('API key');
  await click('Close');

  await follow('Settings');
  await see('Your password');
  expect(await buttons()).toEqual(['Turn on', 'Change password']);
  const password = 'another password';
  await submit(
    { 'Current password': viewer.password, 'New password': password, 'Repeat it': password },
    'Change password',
  );
  await see('Password changed');
  expect((await logIn(server, { ...viewer, password })).id).toBe(viewer.id);
  expect((await owner.sdk.viewer()).member.id).toBe(owner.id);
});

test('an open page follows a new role and a removal', async () => {
  const team = await openAsTeam(server, browser);
  const { owner, add, dialog, signIn, follow, click, see, navigation, buttons } = team;
  const member = await add('ADMIN');
  await lockAlice(team);
  await signIn('/members', member);
  await see('Only an owner can invite');
  expect(await buttons()).toEqual(['Require it']);
  expect(await navigation()).toHaveLength(FOR_ALL.length + FOR_ADMINS.length);

  await follow('Clients');
  await team.page.getByRole('link', { name: 'alice' }).click();
  await click('Recovery codes');
  await owner.sdk.updateMember({ id: member.id, role: 'SUPPORT' });
  await see('Your role is now Support');
  expect([await dialog.count(), await navigation()]).toEqual([0, FOR_ALL]);
  expect(await buttons()).toEqual([
    'Suspend',
    'Diagnose a code',
    'Recovery pass',
    'Unlock alice',
    expect.stringMatching(/^Resynchronize/),
    'Forget all',
    expect.stringMatching(/^Forget /),
  ]);
  await team.submit({ 'Reason (optional)': 'Ticket 12' }, 'Unlock alice');
  await see(/^Active$/);
  await see('Ticket 12');

  await owner.sdk.removeMember({ id: member.id });
  await see('Your session has ended');
});

test('the log names the member, and is filtered by outcome and by address', async () => {
  const { page, tenant, owner, add, dialog, signIn, click, see, audit, download } = await openAsTeam(
    server,
    browser,
  );
  const support = await add('SUPPORT');
  await enrol(server, { clientId: 'alice' }, tenant.apiKey);
  const tryCode = (code, ipAddress) => owner.sdk.validateCode({ clientId: 'alice', code }, { ipAddress });
  await tryCode('1', '203.0.113.7');
  await tryCode('000000', '203.0.113.7');
  await tryCode('000000', '2001:db8::1');
  await support.sdk.unlockClient({ clientId: 'alice' });

  await signIn('/log');
  await page.getByRole('row', { name: 'Client unlocked' }).getByText(support.email).waitFor();
  await audit();
  await click('Client unlocked');
  await dialog.getByText(support.email).waitFor();
  await click('Close');
  expect(await download('Download CSV')).toMatch(new RegExp(`CLIENT_UNLOCKED.*${support.email}`));

  await page.getByLabel('Outcome').selectOption('INVALID');
  await see(/^2 events$/);
  await page.getByLabel('Address').fill('203.0.');
  await see('This is not a whole address');
  await page.getByLabel('Address').fill(' 203.0.113.7');
  await see(/^1 event$/);
  await page.reload();
  await see(/^Live$/);
  await tryCode('1', '203.0.113.7');
  await tryCode('000000', '203.0.113.7');
  await see(/^2 events$/);
  expect((await download('Download CSV')).match(/INVALID|MALFORMED|2001:db8/g)).toEqual([
    'INVALID',
    'INVALID',
  ]);
});
