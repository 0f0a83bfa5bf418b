import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { sql } from 'kysely';
import { expect, test, vi } from 'vitest';
import { ALL_TABLES } from '../../../src/db/operations/snapshot.ts';
import { parseMasterKey } from '../../../src/server/storage.ts';
import { generateMasterKey } from '../../../src/services/core/keyring.ts';
import { backUp } from '../../../src/services/operations/backup.ts';
import { admitMasterKey, retireOtherMasterKeys } from '../../../src/services/operations/master-key.ts';
import { restoreBackup } from '../../../src/services/operations/restore.ts';
import { enrol } from '../../support/codes.ts';
import { hang, isSignedWith, withStatus } from '../../support/receiver.ts';
import { useTestServer } from '../../support/server.ts';
import { addWebhook, ON_LOOPBACK } from '../../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });
const keyOf = (text) => parseMasterKey(text, 'The key');

test('without webhooks, writing events makes the server look for none', async () => {
  const selecting = vi.spyOn(server.core().db, 'selectFrom');
  const looks = () => selecting.mock.calls.filter(([table]) => table === 'webhooks').length;
  const user = await enrol(server);
  for (let count = 0; count < 20; count++) await user.outcome('?');
  // The idle timer may have come round once, for two statements.
  expect(looks()).toBeLessThanOrEqual(2);
  server.core().webhooks.wake();
  await vi.waitUntil(() => looks() >= 2, 10_000);
  selecting.mockRestore();
});

test('after a restore it starts paused, and the id of a lost event is not sent for another', async () => {
  const { sdk, id, secret, receiver, lock, settled, status } = await addWebhook(server);
  const { db } = server.core();
  const masterKey = keyOf(server.database.settings.masterKey);
  let backup: Buffer;
  await backUp(db, masterKey, new Date(), async (stream) => {
    backup = await buffer(stream);
  });
  await lock('lost 1', 'lost 2');
  await settled();

  await sql`truncate ${sql.join(ALL_TABLES.map((table) => sql.table(table)))}`.execute(db);
  await restoreBackup(db, masterKey, () => Readable.from([backup]));
  await lock('new 1', 'new 2');
  expect(await status()).toMatchObject({ enabled: false, pauseReason: 'RESTORED' });
  await sdk.resumeWebhook({ id });
  await settled();
  expect(receiver.clientIds()).toEqual(['lost 1', 'lost 2', 'new 1', 'new 2']);
  expect(new Set(receiver.arrivals.map(({ headers }) => headers['webhook-id'])).size).toBe(4);
  expect(isSignedWith(secret, receiver.arrivals[3])).toBe(true);
});

test('an address is checked at each connection, by the networks that are allowed then', async () => {
  const [byAddress, byName] = [await addWebhook(server), await addWebhook(server)];
  const { sdk } = byName;
  const url = byName.receiver.url.replace('127.0.0.1', 'localhost');
  await sdk.updateWebhook({ id: byName.id, url });
  await server.restart({ webhookNetworks: '' });
  await byName.lock('a');
  for (const { id, receiver, settled } of [byAddress, byName]) {
    expect((await settled(({ failures }) => failures > 0)).lastFailure.message).toContain('not allowed');
    expect((await sdk.testWebhook({ id })).failure).toContain('not allowed');
    expect(receiver.connections).toBe(0);
  }
  for (const refused of [url, url.replace('http:', 'https:'), byAddress.receiver.url])
    await expect(sdk.createWebhook({ url: refused })).rejects.toThrow('TICKGATE_WEBHOOK_NETWORKS');

  await server.restart({ webhookNetworks: '127.0.0.1' });
  server.clock.advance(5);
  for (const { arrived } of [byAddress, byName]) await arrived(1);
});

test('a server that stops hands back the event under way, which is signed alike under a new master key', async () => {
  const { secret, receiver, lock, arrived, settled } = await addWebhook(server, { answer: hang });
  await lock('a');
  await arrived(1);
  const masterKey = generateMasterKey();
  await admitMasterKey(server.core().db, keyOf(server.database.settings.masterKey), keyOf(masterKey));
  await retireOtherMasterKeys(server.core().db, keyOf(masterKey));
  receiver.answer = withStatus(200);
  await server.restart({ masterKey });
  expect(await settled()).toMatchObject({ lastFailure: null });
  expect(receiver.arrivals.map((arrival) => isSignedWith(secret, arrival))).toEqual([true, true]);
});
