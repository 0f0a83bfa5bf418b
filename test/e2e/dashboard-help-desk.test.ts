import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { codeOf } from '../support/codes.ts';
import { auditPage, scanPage, XSS } from '../support/dashboard.ts';
import { openAsTeam } from '../support/dashboard-team.ts';
import { customer } from '../support/help-desk.ts';
import { PAYMENT } from '../support/page-states.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

/** A user's own browser. The application is one address that answers with nothing. */
async function userAt(tickgate, clientId: string) {
  const { page, problems } = await browser.newPage();
  await page.route('https://app.example/**', (route) => route.fulfill({ body: 'The application' }));
  return {
    page,
    problems,
    async open(input = {}) {
      const { id, url } = await tickgate.createChallenge({
        clientId,
        returnUrl: 'https://app.example/back',
        ...input,
      });
      await page.goto(url);
      return async (more = {}) => {
        await page.waitForURL('https://app.example/**');
        return tickgate.redeemChallenge({
          id,
          clientId,
          proof: new URL(page.url()).searchParams.get('proof'),
          ...more,
        });
      };
    },
    async type(label: string, text: string, button: string) {
      await page.getByLabel(label, { exact: true }).fill(text);
      await page.getByRole('button', { name: button, exact: true }).click();
    },
  };
}

test("a supporter does a whole call from the client's page", async () => {
  const { page, tenant, tickgate, add, signIn, click, submit, see, dialog, audit, buttons } =
    await openAsTeam(server, browser);
  const alice = await customer(server, { clientId: 'u-17', label: 'Alice Example' }, tenant.apiKey);
  await tickgate.updateBranding({ supportUrl: 'mailto:help@example.com' });
  const support = await add('SUPPORT');
  await signIn('/clients', support);
  await page.getByLabel('Search').fill('alice');
  await page.getByRole('link', { name: 'u-17' }).click();

  await click('Diagnose a code');
  await submit({ Code: alice.code(20) }, 'Diagnose');
  await see(/clock/);
  await click('Done');
  await click('Suspend');
  await audit();
  await submit({ Reason: XSS }, 'Suspend user');
  await see(`nothing lets this user in. Reason: ${XSS}`);
  expect(await buttons()).toEqual([
    'Resume',
    'Diagnose a code',
    'Recovery pass',
    'Resynchronize Unnamed authenticator',
  ]);

  const user = await userAt(tickgate, 'u-17');
  await user.open();
  await user.page.getByRole('heading', { name: 'Your account is suspended' }).waitFor();
  expect(await user.page.getByRole('link', { name: 'Contact support' }).getAttribute('href')).toBe(
    'mailto:help@example.com',
  );
  await auditPage(user.page);

  await click('Recovery pass');
  await submit({ Reason: 'Ticket 4711, called back' }, 'Make pass');
  await see('The pass works only after you resume it');
  await page.keyboard.press('Escape');
  await audit();
  // As the user hears it.
  const spoken = (await dialog.getByRole('listitem').allInnerTexts()).map((group) =>
    group.replace(/(\w)[\w-]*( · )?/g, '$1'),
  );
  await click('Done');
  await click('Resume');
  await click('Resume user');
  await see('Nobody has given it yet');
  await audit();

  const redeem = await user.open();
  await auditPage(user.page);
  await user.type('Recovery pass', 'AAAA-BBBB-CCCC-DDDD', 'Verify');
  await user.page.getByText('That recovery pass is not right').waitFor();
  await user.type('Recovery pass', spoken.join(' ').toLowerCase(), 'Verify');
  await see('A browser has given it');
  await user.page.goBack();
  await user.page.getByText('Your recovery pass was accepted').waitFor();
  expect(await user.page.getByRole('alert').count()).toBe(0);
  await user.type('Code', codeOf(await scanPage(user.page), server.clock.now()), 'Verify');
  await user.page.getByRole('button', { name: 'Continue' }).click();
  expect(await redeem()).toMatchObject({ valid: true, method: 'RECOVERY_PASS', factorsChanged: true });
  await see('Recovery pass used');
  await page.getByText('The user has a recovery pass').waitFor({ state: 'detached' });

  await page.goto('/log');
  await page.getByLabel('Member').fill(support.email);
  await page.getByRole('button', { name: 'Challenge redeemed' }).waitFor({ state: 'detached' });
  await click('Recovery pass made');
  await dialog.getByText('Ticket 4711, called back').waitFor();
});

test('an admin suspends an id without a client, revokes a pass, ends pages, and is told what an export lacks', async () => {
  const { page, tenant, tickgate, signIn, click, submit, see, audit, download } = await openAsTeam(
    server,
    browser,
  );
  await signIn('/clients?search=leaver');
  await page.getByRole('link', { name: 'the page of this exact ID' }).click();
  await click('Suspend');
  await see('check its spelling');
  await submit({ Reason: 'Has left' }, 'Suspend user');
  await see('Reason: Has left');

  const bob = await customer(server, { clientId: 'bob' }, tenant.apiKey);
  const login = await bob.logIn(await bob.makePass());
  await page.goto('/client?id=bob');
  await click('End open pages');
  await click('End pages');
  await see('1 page ended');
  expect((await login.setUp()).state).toBe('expired');
  await click('Revoke pass');
  await submit({ 'Reason (optional)': 'Not Bob' }, 'Revoke pass');
  await see('The user has no authenticator and no pass');
  expect(await bob.events('RECOVERY_PASS_REVOKED')).toMatchObject([{ reason: 'Not Bob' }]);

  await page.goto('/clients?status=SUSPENDED');
  await see('1 client');
  await click('Export');
  await page.getByLabel('Password').fill(tenant.password);
  await download('Export');
  await see('The file is incomplete for 2 clients');
  await audit();

  await page.goto('/log');
  await page.getByLabel('API key').selectOption((await tickgate.apiKeys())[0].id);
  await page.getByRole('button', { name: 'Client suspended' }).waitFor({ state: 'detached' });
  await see('Recovery pass made');
});

test("open dialogs undo no colleague's work, and a pass on show says when it has ended", async () => {
  const { tenant, signIn, click, submit, see } = await openAsTeam(server, browser);
  const bob = await customer(server, { clientId: 'bob' }, tenant.apiKey);
  await bob.makePass({ expiresInMinutes: 5 });
  await signIn('/client?id=bob');
  await click('Revoke pass');
  await bob.makePass();
  await click('Revoke pass');
  await see('has just changed');
  expect((await bob.read()).recoveryPassExpiresAt).not.toBeNull();
  await click('Cancel');

  await see(/which ends in (1 hour|[56]\d minutes)/);
  await click('Recovery pass');
  await submit({ Reason: 'Called back' }, 'Make pass');
  await see('Read out the recovery pass');
  await bob.suspend();
  await see('This pass no longer works');
  await click('Done');
  await click('Resume');
  await see('they stay shut out');
});

test('a user approves a payment on a phone, where a recovery code is not used up', async () => {
  const alice = await customer(server);
  const user = await userAt(alice.sdk, alice.clientId);
  const details = [...PAYMENT, { label: 'מוטב', value: 'W'.repeat(255) }];
  const redeem = await user.open({ kind: 'APPROVE', details });
  await auditPage(user.page, 320);
  expect(await user.page.getByRole('definition').allInnerTexts()).toEqual(details.map(({ value }) => value));
  await user.type('Code', alice.recoveryCodes[0], 'Approve');
  await user.page.getByText('has not been used up').waitFor();
  await user.type('Code', alice.code(), 'Approve');
  expect(await redeem({ details })).toMatchObject({ valid: true, method: 'CODE' });
  expect(user.problems).toEqual([]);
});

test('no script and no invisible mark turns the groups of an account number around', async () => {
  const alice = await customer(server);
  const user = await userAt(alice.sdk, alice.clientId);
  const values = [
    'DE89 \u200f3704 0044',
    '\u061c1111 2222',
    '\u200f1111 2222',
    'שלום DE89 3704 0044',
    'محمد ١٢٣ ٤٥٦',
    '١٢٣ ٤٥٦',
  ];
  await user.open({ kind: 'APPROVE', details: values.map((value) => ({ label: 'To', value })) });
  const fromLeftToRight = await user.page.getByRole('definition').evaluateAll((lines) =>
    lines.map((line) => {
      const signs = [];
      const texts = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
      while (texts.nextNode()) {
        for (const { 0: sign, index } of texts.currentNode.data.matchAll(/[\p{Nd}A-Z]/gu)) {
          const range = new Range();
          range.setStart(texts.currentNode, index);
          range.setEnd(texts.currentNode, index + 1);
          signs.push({ sign, left: range.getBoundingClientRect().left });
        }
      }
      return signs
        .sort((a, b) => a.left - b.left)
        .map(({ sign }) => sign)
        .join('');
    }),
  );
  expect(fromLeftToRight).toEqual(values.map((value) => value.replace(/[^\p{Nd}A-Z]/gu, '')));
});
