import { sql } from 'kysely';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { createTickgate, verifyWebhook } from '../../../sdk/src/index.ts';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { enrol } from '../../support/codes.ts';
import { dumpRows } from '../../support/dump.ts';
import { addMember, newTeam } from '../../support/members.ts';
import { hang, isSignedWith, startReceiver, withStatus } from '../../support/receiver.ts';
import { useTestServer } from '../../support/server.ts';
import { addWebhook, ON_LOOPBACK } from '../../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });
const latestDetail = async (sdk, type) =>
  (await sdk.accessLog({ filter: { types: [type] } })).nodes[0].detail;

test('by default, what a user should hear of arrives as the API gives it, and both libraries verify it', async () => {
  server.clock.set(new Date());
  const { sdk, receiver, secret, arrived } = await addWebhook(server, { types: undefined });
  await sdk.updatePolicy({ lockAfter: 3 });
  const user = await enrol(server, { clientId: '山田 "x"' });
  const { clientId } = user;
  await user.outcome(user.code());
  await user.outcome((await sdk.generateRecoveryCodes({ clientId })).codes[0]);
  const { authenticator } = await sdk.addAuthenticator({ clientId, qr: false });
  await sdk.removeAuthenticator({ clientId, authenticatorId: authenticator.id });
  while ((await user.outcome(user.wrongCode())) !== 'LOCKED');
  await sdk.rotateSecret({ clientId, qr: false });
  await sdk.removeClient({ clientId });
  await arrived(9);

  const bodies = receiver.arrivals.map(({ body, headers }) => new Webhook(secret).verify(body, headers));
  expect(bodies.map(({ type }) => type)).toEqual([
    ...['policy.updated', 'client.registered', 'recovery.codes_generated', 'recovery.code_used'],
    ...['authenticator.added', 'authenticator.removed', 'client.locked', 'secret.rotated', 'client.removed'],
  ]);
  const { nodes } = await sdk.accessLog();
  for (const [index, arrival] of receiver.arrivals.entries()) {
    const {
      client: _client,
      apiKey: _key,
      ...data
    } = nodes.find(({ id }) => id === arrival.headers['webhook-id']);
    expect(bodies[index]).toEqual({ type: expect.any(String), timestamp: data.occurredAt, data });
    expect(await verifyWebhook(arrival, { secret })).toEqual(bodies[index]);
  }
});

test('a change keeps the place and the secret, and what is left out stays', async () => {
  const { sdk, id, secret, lock, settled } = await addWebhook(server, { answer: withStatus(500) });
  await lock('a');
  await settled(({ failures }) => failures === 1);
  const mended = await startReceiver();
  expect(await sdk.updateWebhook({ id, url: ` ${mended.url}\n` })).toMatchObject({
    url: mended.url,
    types: ['CLIENT_LOCKED'],
  });
  await settled();
  expect(mended.clientIds()).toEqual(['a']);
  expect(isSignedWith(secret, mended.arrivals[0])).toBe(true);
  expect(await sdk.updateWebhook({ id, types: null })).toMatchObject({ url: mended.url, types: null });
});

test('a paused webhook shows its lag, and resumes where it stopped or from a cursor', async () => {
  const { sdk, id, receiver, lock, arrived, settled, status } = await addWebhook(server);
  const witness = await addWebhook(server);
  await lock('a');
  const { cursor } = await settled();
  await sdk.pauseWebhook({ id });
  await lock('b', 'c');
  server.clock.advance(90);
  await witness.arrived(3);
  expect(await status()).toMatchObject({ enabled: false, pauseReason: 'REQUESTED', lagSeconds: 90 });
  expect(receiver.clientIds()).toEqual(['a']);

  await sdk.resumeWebhook({ id });
  await settled();
  await sdk.resumeWebhook({ id, after: cursor });
  await arrived(5);
  expect(receiver.clientIds()).toEqual(['a', 'b', 'c', 'b', 'c']);
  expect(await latestDetail(sdk, 'WEBHOOK_RESUMED')).toContain('going back');
});

test.each(['pauseWebhook', 'deleteWebhook'])(
  'after %s, only the request under way arrives',
  async (method) => {
    const { sdk, id, receiver, lock, arrived, row } = await addWebhook(server, { answer: hang });
    const witness = await addWebhook(server);
    await lock('a', 'b');
    await arrived(1);
    await sdk[method]({ id });
    const { response } = receiver.arrivals[0];
    const closed = new Promise((resolve) => response.socket.on('close', resolve));
    response.end();
    await closed;
    await lock('c');
    await witness.arrived(3);
    expect(receiver.clientIds()).toEqual(['a']);
    expect((await row())?.failures ?? 0).toBe(0);
  },
);

test('an answer that was under way does not undo a new cursor', async () => {
  const { sdk, id, receiver, lock, arrived, settled } = await addWebhook(server, { answer: hang });
  await lock('a', 'b');
  await arrived(1);
  await sdk.resumeWebhook({ id, after: await sdk.accessLogCursor() });
  await lock('c');
  receiver.answer = withStatus(200);
  receiver.answer(receiver.arrivals[0]);
  await settled();
  expect(receiver.clientIds()).toEqual(['a', 'c']);
});

test('a test event goes to its own webhook alone, even a paused one, and one at a time', async () => {
  const { sdk, id, secret, receiver, arrived, status } = await addWebhook(server);
  const other = await addWebhook(server, { types: null });
  await sdk.pauseWebhook({ id });
  expect(await sdk.testWebhook({ id })).toEqual({ delivered: true, status: 204, failure: null });
  const [arrival] = receiver.arrivals;
  expect(await verifyWebhook(arrival, { secret, now: server.clock.now() })).toMatchObject({
    type: 'webhook.tested',
  });
  expect((await sdk.accessLog()).nodes[0]).toMatchObject(arrival.data);

  receiver.answer = hang;
  const waiting = sdk.testWebhook({ id });
  await arrived(2);
  await expect(sdk.testWebhook({ id }, { maxRetries: 0 })).rejects.toMatchObject({ code: 'RATE_LIMITED' });
  await other.settled();
  server.clock.advance(8);
  expect(await waiting).toEqual({
    delivered: false,
    status: null,
    failure: 'No answer came within 8 seconds.',
  });
  expect(await status()).toMatchObject({ failures: 0, lastFailure: null });
  expect(other.receiver.arrivals.map(({ data }) => data.type)).toEqual(['WEBHOOK_PAUSED']);
});

test('after a rotation both secrets sign for a day, and then the old one is deleted', async () => {
  server.clock.set(new Date());
  const { sdk, id, secret: first, receiver, lock, settled, row } = await addWebhook(server);
  const secrets = [first];
  const rotate = async (input = {}) => secrets.push((await sdk.rotateWebhookSecret({ id, ...input })).secret);
  async function signers() {
    await lock('a');
    await settled();
    return secrets.map((secret) => isSignedWith(secret, receiver.arrivals.at(-1)));
  }
  await rotate();
  expect(await signers()).toEqual([true, true]);
  const { body, headers } = receiver.arrivals[0];
  for (const secret of secrets) expect(new Webhook(secret).verify(body, headers)).toEqual(JSON.parse(body));
  server.clock.advance(86_399);
  await tidyUp(server.core());
  expect(await signers()).toEqual([true, true]);
  server.clock.advance(1);
  expect(await signers()).toEqual([false, true]);
  await tidyUp(server.core());
  expect((await row()).sealedOldSecret).toBeNull();
  await rotate({ overlapHours: 0 });
  expect(await signers()).toEqual([false, false, true]);
});

test('no dump or log holds a secret or the path of a URL, and a secret moved to another row signs nothing', async () => {
  const { sdk, id, secret, receiver, lock, settled } = await addWebhook(server, { answer: withStatus(500) });
  const other = await addWebhook(server);
  await sdk.updateWebhook({ id, url: `${receiver.url}/in-the-path?token=in-the-query` });
  const rotated = await sdk.rotateWebhookSecret({ id });
  await sql`
    update webhooks set sealed_secret = (select sealed_secret from webhooks where id = ${id})
    where id = ${other.id}`.execute(server.core().db);
  await lock('a');
  for (const until of [settled, other.settled]) await until(({ failures }) => failures === 1);
  expect(other.receiver.arrivals).toEqual([]);
  expect(receiver.arrivals[0].path).toBe('/hook/in-the-path?token=in-the-query');

  const everything = [...(await dumpRows(server)), ...server.logLines].join('\n');
  const keys = [secret, rotated.secret].map((text) => Buffer.from(text.slice(6), 'base64'));
  expect(everything).toContain(id);
  for (const bytes of [...keys, Buffer.from('in-the-path'), Buffer.from('in-the-query')]) {
    for (const encoding of ['hex', 'base64', 'latin1'])
      expect(everything).not.toContain(bytes.toString(encoding));
  }
});

test('bad input is refused by its field, and changes nothing', async () => {
  const { sdk, id, receiver, status } = await addWebhook(server);
  await sdk.pauseWebhook({ id });
  const [before, end] = [await status(), await sdk.accessLogCursor()];
  for (const [method, input, field] of [
    ['createWebhook', { url: 'localhost/hook' }, 'url'],
    ['createWebhook', { url: receiver.url, types: [] }, 'types'],
    ['updateWebhook', { id, url: receiver.url.replace('//', '//user:pass#word@') }, 'url'],
    ['resumeWebhook', { id, after: 'nonsense' }, 'after'],
    ['rotateWebhookSecret', { id, overlapHours: 169 }, 'overlapHours'],
    ['rotateWebhookSecret', { id, overlapHours: -1 }, 'overlapHours'],
    ['deleteWebhook', { id: 'nonsense' }, 'id'],
  ]) {
    await expect(sdk[method](input)).rejects.toMatchObject({ code: 'BAD_USER_INPUT', field });
  }
  expect([await sdk.webhooks(), await sdk.accessLogCursor()]).toEqual([[before], end]);
});

test("an account has ten at most, and neither reaches nor hears another's", async () => {
  const { apiKey } = await server.createTenant();
  const own = await addWebhook(server);
  const made = await Promise.allSettled(Array.from({ length: 12 }, () => addWebhook(server, { apiKey })));
  expect(made.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['FORBIDDEN', 'FORBIDDEN']);

  const stranger = createTickgate({ url: server.url, apiKey });
  for (const verb of [
    'updateWebhook',
    'pauseWebhook',
    'resumeWebhook',
    'testWebhook',
    'rotateWebhookSecret',
    'deleteWebhook',
  ])
    await expect(stranger[verb]({ id: own.id })).rejects.toMatchObject({ code: 'NOT_FOUND' });
  expect((await stranger.webhooks()).map(({ id }) => id)).not.toContain(own.id);

  const theirs = made.find(({ value }) => value).value;
  await own.lock('ours');
  await theirs.lock('theirs');
  await Promise.all([own.settled(), theirs.settled()]);
  expect([own.receiver.clientIds(), theirs.receiver.clientIds()]).toEqual([['ours'], ['theirs']]);
});

test.each([
  ['removeMember', {}],
  ['updateMember', { role: 'VIEWER' }],
])("%s deletes the member's webhooks if asked, and nobody else's", async (mutation, input) => {
  const owner = await newTeam(server);
  const kept = [(await addWebhook(server, { apiKey: owner.apiKey })).id];
  for (const deleteWebhooks of [false, true]) {
    const member = await addMember(server, owner, 'ADMIN');
    const { key } = await server.createKey(['ADMIN', 'LOG'], member.token);
    const { id } = await addWebhook(server, { apiKey: key });
    await owner.sdk[mutation]({ id: member.id, deleteWebhooks, ...input });
    if (deleteWebhooks) expect(await latestDetail(owner.sdk, 'WEBHOOK_DELETED')).toContain(id);
    else kept.push(id);
  }
  expect((await owner.sdk.webhooks()).map(({ id }) => id).sort()).toEqual(kept.sort());
});
