import { expect, test } from 'vitest';
import { EVENTS_PER_CALL } from '../../../src/services/erasure/steps.ts';
import { enrol } from '../../support/codes.ts';
import { erasingTenant, finishByHousekeeping, repeatLatestEvent, rowsWith } from '../../support/erasing.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

/** A user with more events than one call reads. */
async function busyUser() {
  const tenant = await erasingTenant(server);
  await enrol(server, { clientId: 'busy now' }, tenant.apiKey);
  await repeatLatestEvent(server, tenant.id, EVENTS_PER_CALL);
  return tenant;
}

test.each(['under way', 'finished by the server'])(
  'asking again about an erasure that is %s spares a new user of the id, and says so',
  async (state) => {
    const { sdk, apiKey } = await busyUser();
    const erase = () => sdk.eraseClient({ clientId: 'busy now' });
    expect((await erase()).done).toBe(false);
    if (state !== 'under way') await finishByHousekeeping(server);
    const newcomer = await enrol(server, { clientId: 'busy now' }, apiKey);

    await expect(erase()).rejects.toMatchObject({
      code: 'ALREADY_EXISTS',
      message: expect.stringContaining('remove it first'),
    });
    expect(await newcomer.outcome(newcomer.code())).toBe('VALID');

    await sdk.removeClient({ clientId: 'busy now' });
    expect((await erase()).outcome).toBe('REMOVED_CLIENT_ERASED');
    while (!(await erase()).done);
    expect(await rowsWith(server, ['busy ', newcomer.client.id])).toEqual([]);
  },
);

test('a day after a caller last asked, the id is erased as any other', async () => {
  const { sdk, apiKey } = await busyUser();
  expect((await sdk.eraseClient({ clientId: 'busy now' })).done).toBe(false);
  await finishByHousekeeping(server);
  await enrol(server, { clientId: 'busy now' }, apiKey);
  server.clock.advance(86_400);
  expect((await sdk.eraseClient({ clientId: 'busy now' })).outcome).toBe('CLIENT_ERASED');
});
