import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { sdkOf } from '../support/challenges.ts';
import { XSS } from '../support/dashboard.ts';
import { openAsTeam } from '../support/dashboard-team.ts';
import { useTestServer } from '../support/server.ts';
import { addWebhook, ON_LOOPBACK } from '../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });
const browser = useBrowser();

async function withDeployKey() {
  const dashboard = await openAsTeam(server, browser);
  const { owner, dialog } = dashboard;
  const admin = await dashboard.add('ADMIN');
  await admin.sdk.createApiKey({ name: 'Shop' });
  const { key } = await admin.sdk.createApiKey({ name: 'Deploy', scopes: ['ADMIN', 'LOG'] });
  await sdkOf({ url: server.url, apiKey: key }).createApiKey({ name: XSS, scopes: ['LOG'] });
  await addWebhook(server, { apiKey: key });
  return {
    ...dashboard,
    admin,
    listAfter: (text) => dialog.getByText(text).locator('+ ul').innerText(),
    async working() {
      const keys = (await owner.sdk.apiKeys()).filter(({ revokedAt }) => !revokedAt);
      return [...keys.map(({ name }) => name).sort(), (await owner.sdk.webhooks())[0].enabled];
    },
  };
}

test('a revocation lists what ends, can keep it, and can end it later', async () => {
  const { dialog, signIn, click, see, audit, listAfter, working } = await withDeployKey();
  await signIn('/keys');
  await click('Revoke Deploy');
  expect(await listAfter('will be revoked too')).toContain(XSS);
  expect(await listAfter('will be paused')).toContain('127.0.0.1');
  await audit();
  await dialog.getByLabel('Keep what it made').check();
  expect(await listAfter('go on working')).toContain(XSS);
  await click('Revoke key');
  await see('Key revoked');
  expect(await working()).toEqual([XSS, 'Shop', 'Test', true]);

  await audit();
  await click('Review what Deploy made');
  expect(await listAfter('will be revoked too')).toContain(XSS);
  await click('End what it made');
  await see('Ended what the key made');
  expect(await working()).toEqual(['Shop', 'Test', false]);
  await click('Review what Deploy made');
  await see('No other key and no webhook ends with it.');
});

test('a removal with no box checked ends what it lists, and the webhook says why', async () => {
  const { admin, signIn, click, see, follow, audit, listAfter, working } = await withDeployKey();
  await signIn('/members');
  await click(`Remove ${admin.email}`);
  expect(await listAfter('These keys will be revoked')).toContain('Deploy');
  await audit();
  await click('Remove member');
  await see('Member removed');
  expect(await working()).toEqual(['Shop', 'Test', false]);
  await follow('Webhooks');
  await see('the key or member that made it lost access');
});
