import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { ALL_TABLES } from '../../../src/db/operations/snapshot.ts';
import { parseMasterKey } from '../../../src/server/storage.ts';
import { EVENTS_PER_CALL } from '../../../src/services/erasure/steps.ts';
import { subscribeToEvents } from '../../../src/services/log/subscribe.ts';
import { backUp } from '../../../src/services/operations/backup.ts';
import { restoreBackup } from '../../../src/services/operations/restore.ts';
import { enrol } from '../../support/codes.ts';
import { startEnrolling } from '../../support/enrolling.ts';
import {
  erasingTenant,
  finishByHousekeeping,
  repeatLatestEvent,
  rowsWith,
  unfinishedErasures,
} from '../../support/erasing.ts';
import { callerWith } from '../../support/log.ts';
import { useTestServer } from '../../support/server.ts';
import { addWebhook, hurry, ON_LOOPBACK } from '../../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });

const BROWSER = 'Busy browser';

/** A renamed user with more events than one call reads, under both ids. */
async function busyUser() {
  const tenant = await erasingTenant(server);
  const user = await enrol(server, { clientId: 'busy before' }, tenant.apiKey);
  await user.submit(user.code(), { userAgent: BROWSER });
  await repeatLatestEvent(server, tenant.id, EVENTS_PER_CALL);
  await tenant.sdk.changeClientId({ clientId: 'busy before', newClientId: 'busy now', userAgent: BROWSER });
  await repeatLatestEvent(server, tenant.id, 1500);
  return { ...tenant, total: EVENTS_PER_CALL + 1503 };
}

test('calls do a bounded amount each, and go on where the last one stopped', async () => {
  const { sdk, total, events } = await busyUser();
  const first = await sdk.eraseClient({ clientId: 'busy now' });
  expect(first).toEqual({ outcome: 'CLIENT_ERASED', erasedEvents: EVENTS_PER_CALL, done: false });
  expect(await sdk.client({ clientId: 'busy now' })).toBeNull();

  const second = await sdk.eraseClient({ clientId: 'busy now' });
  expect(second).toEqual({ outcome: 'ALREADY_ERASED', erasedEvents: total - first.erasedEvents, done: true });
  expect(await rowsWith(server, ['busy '])).toEqual([]);
  expect((await events()).filter(({ type }) => type === 'CLIENT_ERASED')).toHaveLength(1);
});

test('housekeeping finishes it after a restore, and spares those who have taken the ids meanwhile', async () => {
  const { sdk, apiKey } = await busyUser();
  expect((await sdk.eraseClient({ clientId: 'busy now' })).done).toBe(false);
  for (const clientId of ['busy now', 'busy before']) {
    const phone = await startEnrolling(server, { clientId, userAgent: 'Newcomer' }, apiKey);
    await phone.confirm(phone.code(), { userAgent: 'Newcomer' });
  }
  const theirs = await rowsWith(server, ['Newcomer']);
  expect(await unfinishedErasures(server)).not.toEqual([]);

  const { db } = server.core();
  const masterKey = parseMasterKey(server.database.settings.masterKey, 'key');
  let backup: Buffer;
  await backUp(db, masterKey, new Date(), async (stream) => {
    backup = await buffer(stream);
  });
  await sql`truncate ${sql.join(ALL_TABLES.map((table) => sql.table(table)))}`.execute(db);
  await restoreBackup(db, masterKey, () => Readable.from([backup]));
  await finishByHousekeeping(server);

  expect(await rowsWith(server, [BROWSER])).toEqual([]);
  expect(await rowsWith(server, ['Newcomer'])).toEqual(theirs);
  const named = await rowsWith(server, ['busy ']);
  expect(named.filter((row) => row.startsWith('access_events'))).toEqual(theirs);
  expect(named.filter((row) => row.startsWith('clients'))).toHaveLength(2);
});

test('a subscriber who is in the middle of a page gets the rest of it blanked', async () => {
  const { sdk, apiKey } = await erasingTenant(server);
  const after = await sdk.accessLogCursor();
  const user = await enrol(server, {}, apiKey);
  for (const steps of [0, 1]) await user.submit(user.code(steps));
  const stream = await subscribeToEvents(server.core(), await callerWith(server, apiKey), { after });
  onTestFinished(async () => void (await stream.return()));
  const next = async () => (await stream.next()).value;
  expect(await next()).toMatchObject({ type: 'CLIENT_REGISTERED', clientId: user.clientId });

  await sdk.eraseClient({ clientId: user.clientId });

  const blanked = { type: 'CODE_ACCEPTED', clientId: null, ipAddress: null };
  expect([await next(), await next(), await next()]).toMatchObject([
    blanked,
    blanked,
    { type: 'CLIENT_ERASED' },
  ]);
});

test('a webhook that is behind delivers the blanked events', async () => {
  const { sdk, apiKey } = await erasingTenant(server);
  const types = ['CODE_ACCEPTED', 'CLIENT_ERASED'];
  const { id, receiver } = await addWebhook(server, { apiKey, types, answer: () => {} });
  await sdk.pauseWebhook({ id });
  const user = await enrol(server, {}, apiKey);
  for (const steps of [0, 1]) await user.submit(user.code(steps), { userAgent: BROWSER });
  await sdk.resumeWebhook({ id });
  await hurry([server], () => receiver.arrivals.length === 1);

  await sdk.eraseClient({ clientId: user.clientId });
  receiver.answer = ({ response }) => response.end();
  receiver.answer(receiver.arrivals[0]);

  await hurry([server], () => receiver.arrivals.length === 3);
  expect(receiver.arrivals.map(({ data }) => data)).toMatchObject([
    { clientId: user.clientId, userAgent: BROWSER },
    { type: 'CODE_ACCEPTED', clientId: null, userAgent: null },
    { type: 'CLIENT_ERASED', clientId: null },
  ]);
});
