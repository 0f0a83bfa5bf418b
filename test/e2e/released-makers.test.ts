// The releases kept only in their logs which key made what.
import { beforeAll, expect, test } from 'vitest';
import { FIRST_RELEASE, RELEASES } from '../releases/build.ts';
import { buildEveryRelease, startOnRelease } from '../releases/upgrade.ts';
import { logIn } from '../support/members.ts';
import { startReceiver } from '../support/receiver.ts';
import { ON_LOOPBACK } from '../support/webhooks.ts';

beforeAll(buildEveryRelease, 300_000);

test.for(RELEASES)('what a key made under $version ends with it after the upgrade', async (release) => {
  const { released, upgrade } = await startOnRelease(release, {
    env: { TICKGATE_WEBHOOK_NETWORKS: 'loopback' },
  });
  const [first] = await released.as().apiKeys();
  const service = await released.as().createApiKey({ name: 'service' });
  const deploy = await released.as().createApiKey({ name: 'deploy', scopes: ['ADMIN', 'LOG'] });
  await released.as().createApiKey({ name: 'reader', scopes: ['SECRETS'] });
  // The name must not be taken for the end of the log's entry.
  const name = `x (${service.apiKey.prefix}) with LOG`;
  await released.as(deploy.key).createApiKey({ name, scopes: ['LOG'] });
  const { url } = await startReceiver();
  const makers = release === FIRST_RELEASE ? [] : [deploy.key, released.apiKey];
  for (const key of makers) await released.as(key).createWebhook({ url, types: ['CLIENT_LOCKED'] });
  released.child.kill();
  await released.ended;

  const { sdk } = await logIn(await upgrade({ settings: ON_LOOPBACK }), released.login);
  async function workingAfter({ id }) {
    await sdk.revokeApiKey({ id });
    const keys = (await sdk.apiKeys()).filter(({ revokedAt }) => !revokedAt).map((key) => key.name);
    return [...keys.sort(), (await sdk.webhooks()).filter(({ enabled }) => enabled).length];
  }
  expect(await workingAfter(deploy.apiKey)).toEqual(['First key', 'reader', 'service', makers.length / 2]);
  expect(await workingAfter(first)).toEqual(['service', 0]);
});
