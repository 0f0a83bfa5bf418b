import { once } from 'node:events';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { enrol } from '../../support/codes.ts';
import { logEvents } from '../../support/log.ts';
import { hang, startReceiver, withStatus } from '../../support/receiver.ts';
import { useTestServer } from '../../support/server.ts';
import { addWebhook, hurry, ON_LOOPBACK } from '../../support/webhooks.ts';

const server = useTestServer({ settings: { ...ON_LOOPBACK, logRetentionDays: 30 } });
const DAY = 86_400;
const failed = (count) => (status) => status.failures === count;
const waitOf = ({ nextAttemptAt }) => (Date.parse(nextAttemptAt) - server.clock.now().getTime()) / 1000;
const latestDetail = async (sdk, type) =>
  (await sdk.accessLog({ filter: { types: [type] } })).nodes[0].detail;

test('waits grow from 5 s to an hour under one id, three days pause it, and nothing is lost', async () => {
  const { sdk, id, receiver, lock, settled } = await addWebhook(server, { answer: withStatus(500) });
  await lock('a', 'b');
  const waits = [];
  for (let count = 1; count <= 12; count++) {
    waits.push(waitOf(await settled(failed(count))));
    expect(receiver.arrivals).toHaveLength(count);
    server.clock.advance(
      count < 12 ? waits.at(-1) : 3 * DAY - 1 - waits.slice(0, -1).reduce((a, b) => a + b),
    );
  }
  expect(waits).toEqual([5, 10, 20, 40, 80, 160, 320, 640, 1280, 2560, 3600, 3600]);
  expect(await settled(failed(13))).toMatchObject({ enabled: true, lagSeconds: 3 * DAY - 1 });
  server.clock.advance(3600);
  expect(await settled(failed(14))).toMatchObject({
    enabled: false,
    pauseReason: 'FAILING',
    nextAttemptAt: null,
  });
  expect(await latestDetail(sdk, 'WEBHOOK_PAUSED')).toContain(`(${id}): FAILING`);
  const distinct = (name) => new Set(receiver.arrivals.map(({ headers }) => headers[name])).size;
  expect([distinct('webhook-id'), distinct('webhook-timestamp')]).toEqual([1, 14]);

  receiver.answer = withStatus(200);
  await sdk.resumeWebhook({ id });
  expect(await settled()).toMatchObject({
    failures: 0,
    lastFailure: { message: expect.stringContaining('500') },
  });
  expect(receiver.clientIds().slice(14)).toEqual(['a', 'b']);
});

test('410 pauses at once, and Retry-After is honored up to an hour', async () => {
  const gone = await addWebhook(server, { answer: withStatus(410) });
  const busy = await addWebhook(server, { answer: withStatus(429, { 'retry-after': '120' }) });
  const away = await addWebhook(server, { answer: withStatus(503, { 'retry-after': '999999' }) });
  await gone.lock('a');
  expect(await gone.settled(failed(1))).toMatchObject({ enabled: false, pauseReason: 'GONE' });
  expect([waitOf(await busy.settled(failed(1))), waitOf(await away.settled(failed(1)))]).toEqual([120, 3600]);
});

const raw = (text) => (arrival) => arrival.response.socket.end(text);

function* forever(text) {
  for (;;) yield text;
}
const flood = (start, text) => (arrival) => {
  arrival.response.socket.write(start);
  Readable.from(forever(text)).pipe(arrival.response.socket);
};

test.each([
  ['closes the connection', raw(''), 'connection'],
  ['speaks another protocol', raw('220 private banner\r\n'), 'not valid HTTP'],
  [
    'switches protocols',
    raw('HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: private\r\n\r\n'),
    'without an answer',
  ],
  ['sends headers without end', flood('HTTP/1.1 200 OK\r\n', 'X-Private: 1\r\n'), 'not valid HTTP'],
  ['sends interim answers without end', flood('', 'HTTP/1.1 102 Processing\r\n\r\n'), 'No final status'],
  ['refuses without end', flood('HTTP/1.1 500 private\r\n\r\n', 'private'.repeat(999)), 'status 500'],
])('a receiver that %s has failed, and gets the event again', async (_what, answer, message) => {
  const { receiver, lock, settled } = await addWebhook(server, { answer });
  await lock('a', 'b');
  const { lastFailure } = await settled(failed(1));
  expect(lastFailure.message).toContain(message);
  expect(lastFailure.message).not.toContain('private');
  receiver.answer = withStatus(200);
  server.clock.advance(5);
  await settled();
  expect(receiver.clientIds()).toEqual(['a', 'a', 'b']);
});

test.each([
  ['pours', flood('HTTP/1.1 200 OK\r\n\r\n', 'x'.repeat(9999))],
  ['stalls', ({ response }) => response.write('x')],
])('a 200 whose body %s without end counts, and is cut off', async (_what, answer) => {
  const { receiver, lock, settled } = await addWebhook(server, { answer });
  await lock('a', 'b');
  expect(await settled()).toMatchObject({ lastFailure: null });
  expect(receiver.clientIds()).toEqual(['a', 'b']);
  await hurry([], () => receiver.arrivals.every(({ response }) => response.destroyed));
});

test('a 100 Continue that nobody asked for is passed over', async () => {
  const answer = raw('HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 204 No Content\r\n\r\n');
  const { sdk, id } = await addWebhook(server, { answer });
  expect(await sdk.testWebhook({ id })).toMatchObject({ delivered: true, status: 204 });
});

test('a redirect is not followed', async () => {
  const elsewhere = await startReceiver();
  const { lock, settled } = await addWebhook(server, {
    answer: withStatus(307, { location: elsewhere.url }),
  });
  await lock('a');
  expect((await settled(failed(1))).lastFailure.message).toContain('Redirects are not followed');
  expect(elsewhere.connections).toBe(0);
});

test("an account's ten hanging receivers hold up neither its validations nor another account, and time out", async () => {
  const { apiKey } = await server.createTenant();
  const hanging = await Promise.all(
    Array.from({ length: 10 }, () => addWebhook(server, { apiKey, answer: hang })),
  );
  const healthy = await addWebhook(server);
  await hanging[0].lock('a');
  for (const { arrived } of hanging) await arrived(1);

  const user = await enrol(server, {}, apiKey);
  expect(await user.outcome(user.code())).toBe('VALID');
  const clientIds = Array.from({ length: 120 }, (_, index) => `${index}`);
  await healthy.lock(...clientIds);
  await healthy.settled();
  expect(healthy.receiver.clientIds()).toEqual(clientIds);
  expect(healthy.receiver.connections).toBeLessThan(10);
  expect((await hanging[0].sdk.webhooks()).map(({ failures }) => failures)).toEqual(Array(10).fill(0));

  const closed = once(hanging[0].receiver.arrivals[0].response, 'close');
  server.clock.advance(15);
  await closed;
  expect((await hanging[0].settled(failed(1))).lastFailure.message).toBe('No answer came within 15 seconds.');
});

test('an event is read as it is sent, so what was blanked meanwhile stays away', async () => {
  const { receiver, lock, arrived } = await addWebhook(server, { answer: hang });
  await lock('first', 'to be blanked');
  await arrived(1);
  await server
    .core()
    .db.updateTable('accessEvents')
    .set({ clientId: null })
    .where('clientId', '=', 'to be blanked')
    .execute();
  receiver.answer = withStatus(200);
  receiver.answer(receiver.arrivals[0]);
  await arrived(2);
  expect(receiver.clientIds()).toEqual(['first', null]);
});

test('retention that overtakes a paused or a failing webhook is reported, and spares one whose types are rare', async () => {
  const { apiKey } = await server.createTenant();
  const paused = await addWebhook(server, { apiKey });
  const failing = await addWebhook(server, { apiKey, answer: withStatus(500) });
  const rare = await addWebhook(server, { apiKey, types: ['CLIENT_EXPIRED'] });
  const { sdk, id } = paused;
  await sdk.pauseWebhook({ id });
  await paused.lock('lost');
  await logEvents(server, apiKey, 5);
  await failing.settled(failed(1));
  const end = await sdk.accessLogCursor();
  await rare.settled(({ cursor }) => cursor === end);
  // As if it were in its last wait when retention came.
  const { db } = server.core();
  const setWait = (on, nextAttemptAt) =>
    on.updateTable('webhooks').set({ nextAttemptAt }).where('id', '=', failing.id).execute();
  await db.transaction().execute(async (tx) => {
    await setWait(tx, new Date(server.clock.now().getTime() + (31 * DAY + 3600) * 1000));
    server.clock.advance(31 * DAY);
  });
  await paused.lock('kept');
  await tidyUp(server.core());
  await setWait(db, server.clock.now());

  expect(await failing.settled(({ enabled }) => !enabled)).toMatchObject({
    pauseReason: 'OVERTAKEN',
    lostEvents: 6,
  });
  expect(await latestDetail(sdk, 'WEBHOOK_PAUSED')).toContain('OVERTAKEN');
  expect(server.logLines.join()).toMatch(/"level":"warn"[^}]*OVERTAKEN/);
  expect(await rare.status()).toMatchObject({ enabled: true, lostEvents: 0 });

  const { lostEvents, cursor } = await paused.status();
  expect(lostEvents).toBeGreaterThan(6);
  await expect(sdk.resumeWebhook({ id })).rejects.toThrow(`retention has deleted ${lostEvents} `);
  await expect(sdk.resumeWebhook({ id, after: cursor })).rejects.toMatchObject({ field: 'after' });
  await sdk.resumeWebhook({ id, skipLostEvents: true });
  expect(await paused.settled()).toMatchObject({ lostEvents: 0 });
  expect(paused.receiver.clientIds()).toEqual(['kept']);
  expect(await latestDetail(sdk, 'WEBHOOK_RESUMED')).toContain(`skipping ${lostEvents} `);
});
