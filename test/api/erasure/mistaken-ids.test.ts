import { expect, test } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { erasingTenant, rowsWith } from '../../support/erasing.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

const NO_CLIENT = { code: 'NOT_FOUND', message: expect.stringContaining('No client has this clientId') };

const erasuresIn = (events) => events.flatMap(({ type }) => (type.endsWith('_ERASED') ? type : []));

test.each([
  ['her first id', 'zoe'],
  ['an id in between', 'z.quist'],
  ['another letter case', 'ZOË@example.com'],
  ['a space after it', 'zoë@example.com '],
  ['invisible marks before it', '\u00A0\u200Bzoë@example.com'],
  ['another spelling of the accent', 'zoë@example.com'.normalize('NFD')],
])('erasing a user by %s says that no client has it, and changes nothing', async (_mistake, clientId) => {
  const { sdk, apiKey, events } = await erasingTenant(server);
  await enrol(server, { clientId: 'zoe', label: 'Zoë Quist' }, apiKey);
  await sdk.changeClientId({ clientId: 'zoe', newClientId: 'z.quist' });
  await sdk.changeClientId({ clientId: 'z.quist', newClientId: 'zoë@example.com' });
  await sdk.validateCode({ clientId, code: '123456' });
  const before = await events();

  await expect(sdk.eraseClient({ clientId })).rejects.toMatchObject(NO_CLIENT);
  const { status, body } = await restCaller(server, apiKey)('POST /api/clients/erase', { clientId });

  expect([status, body.code]).toEqual([404, 'NOT_FOUND']);
  expect(await events()).toEqual(before);
  expect(await sdk.client({ clientId: 'zoë@example.com' })).not.toBeNull();
});

test('an id that was stored with a stray space is not erased by the clean one', async () => {
  const { sdk, apiKey } = await erasingTenant(server);
  await enrol(server, { clientId: 'pasted ' }, apiKey);
  await expect(sdk.eraseClient({ clientId: 'pasted' })).rejects.toMatchObject(NO_CLIENT);
  expect((await sdk.eraseClient({ clientId: 'pasted ' })).outcome).toBe('CLIENT_ERASED');
});

test('a former id is refused after its client was removed too, whose history is still there', async () => {
  const { sdk, apiKey } = await erasingTenant(server);
  await enrol(server, { clientId: 'maiden name' }, apiKey);
  await sdk.changeClientId({ clientId: 'maiden name', newClientId: 'married name' });
  await sdk.removeClient({ clientId: 'married name' });

  await expect(sdk.eraseClient({ clientId: 'maiden name' })).rejects.toMatchObject(NO_CLIENT);
  expect((await sdk.eraseClient({ clientId: 'married name' })).outcome).toBe('REMOVED_CLIENT_ERASED');
  expect(await rowsWith(server, ['maiden name', 'married name'])).toEqual([]);
});

test('an unknown id is no error, whatever longer ids, labels and other accounts hold it', async () => {
  const { sdk, apiKey, events } = await erasingTenant(server);
  await enrol(server, { clientId: 'anna', label: 'ann' }, apiKey);
  await enrol(server, { clientId: 'Ann' });

  for (const clientId of ['ann', 'ann_', '%', '\u200B']) {
    const nobody = { outcome: 'NO_SUCH_CLIENT', erasedEvents: 0, done: true };
    expect(await sdk.eraseClient({ clientId })).toEqual(nobody);
  }
  expect(erasuresIn(await events())).toEqual([]);
});

test('attempts at an id that no client had are blanked, and logged as that', async () => {
  const { sdk, events } = await erasingTenant(server);
  await sdk.validateCode({ clientId: 'only guessed', code: '123456' });

  const erasure = await sdk.eraseClient({ clientId: 'only guessed' });

  expect(erasure).toEqual({ outcome: 'NO_SUCH_CLIENT', erasedEvents: 1, done: true });
  expect(await rowsWith(server, ['only guessed'])).toEqual([]);
  expect(erasuresIn(await events())).toEqual(['ATTEMPTS_ERASED']);
});

test('a retry after a lost answer is no error, though others have a like id or have left this one', async () => {
  const { sdk, apiKey, events } = await erasingTenant(server);
  const leave = async (newClientId: string) => {
    await enrol(server, { clientId: 'kim' }, apiKey);
    await sdk.changeClientId({ clientId: 'kim', newClientId });
  };
  await leave('Kim');
  await enrol(server, { clientId: 'kim' }, apiKey);

  expect((await sdk.eraseClient({ clientId: 'kim' })).outcome).toBe('CLIENT_ERASED');
  const again = await sdk.eraseClient({ clientId: 'kim' });

  expect(again).toEqual({ outcome: 'ALREADY_ERASED', erasedEvents: 0, done: true });
  expect(erasuresIn(await events())).toEqual(['CLIENT_ERASED']);
  await leave('kimberly');
  await expect(sdk.eraseClient({ clientId: 'kim' })).rejects.toMatchObject(NO_CLIENT);
});
