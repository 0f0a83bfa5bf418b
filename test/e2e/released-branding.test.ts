// In the releases, the branding's name did not reach the authenticator app, and the search minded accents.
import { beforeAll, expect, test } from 'vitest';
import { RELEASES } from '../releases/build.ts';
import { buildEveryRelease, startOnRelease } from '../releases/upgrade.ts';

beforeAll(buildEveryRelease, 300_000);

const WITH_BRANDING = RELEASES.find(({ version }) => version === '0.2.0');

test.for([
  { policy: {}, issuers: ['Acme- Bank', 'Acme'] },
  { policy: { defaultIssuer: 'Named' }, issuers: ['Named', 'Named'] },
])('after the upgrade, new entries get the issuer $issuers.0', async ({ policy, issuers }) => {
  const { released, upgrade } = await startOnRelease(WITH_BRANDING);
  await released.as().updateBranding({ name: 'Acme: Bank' });
  await released.as().updatePolicy({ windowSteps: 2, ...policy });
  const { client } = await released.as().registerClient({ clientId: 'Müller' });
  released.child.kill();
  await released.ended;

  const sdk = (await upgrade()).as();
  const issuerOf = async (clientId: string) => (await sdk.registerClient({ clientId })).client.issuer;
  const first = await issuerOf('first');
  await sdk.updateBranding({ name: 'Acme' });
  expect([first, await issuerOf('second')]).toEqual(issuers);
  expect((await sdk.clients({ search: 'muller' })).nodes).toMatchObject([{ issuer: client.issuer }]);
});
