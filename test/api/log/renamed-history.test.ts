import { expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { findFormerIds } from '../../../src/db/clients/former-ids.ts';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { enrol } from '../../support/codes.ts';
import { logEvents } from '../../support/log.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';
import { overSse, overWebSocket, socketClient, until } from '../../support/subscriptions.ts';

const server = useTestServer();
const sdk = () => createTickgate({ url: server.url, apiKey: server.apiKey });
const rename = (clientId, newClientId) => sdk().changeClientId({ clientId, newClientId });
const lineOf = ({ type, event, clientId }) => `${type ?? event} ${clientId}`;

/** Through GraphQL's pages, REST, and a subscription from the cursor `after`. */
async function expectHistory(clientId, after, lines) {
  const paged = [];
  for await (const event of sdk().accessLog({ filter: { clientId }, first: 2 })) paged.unshift(lineOf(event));
  expect(paged).toEqual(lines);
  const { body } = await restCaller(server)(`GET /api/logs?clientId=${clientId}&offset=1`);
  expect([body.total, body.logs.map(lineOf).reverse()]).toEqual([lines.length, lines.slice(0, -1)]);
  const seen = overSse(server.url, server.apiKey, { after, filter: { clientId } });
  await until(() => seen.events.length >= lines.length);
  expect(seen.events.map(lineOf)).toEqual(lines);
}

test.each([
  ["near the log's end", 0],
  ['far from it', 150],
])('two users who swap their ids keep their own histories, %s', async (_name, later) => {
  const [a, b, spare] = ['a', 'b', 'spare'].map((name) => name + later);
  const after = await sdk().accessLogCursor();
  const first = await enrol(server, { clientId: a });
  await enrol(server, { clientId: b });
  await first.submit(first.code());
  await rename(a, spare);
  await rename(b, a);
  await rename(spare, b);
  await logEvents(server, server.apiKey, later);
  const history = [
    `CLIENT_REGISTERED ${a}`,
    `CODE_ACCEPTED ${a}`,
    `CLIENT_RENAMED ${spare}`,
    `CLIENT_RENAMED ${b}`,
  ];
  await expectHistory(b, after, history);
  await expectHistory(a, after, [`CLIENT_REGISTERED ${b}`, `CLIENT_RENAMED ${a}`]);
  const { nodes } = await sdk().accessLog({ filter: { clientId: b } });
  expect(nodes.map(({ client }) => client.id)).toEqual(Array(4).fill(first.client.id));
  expect(nodes[0].detail).toBe(`Was ${spare}`);
});

test('subscribers who come back at once share the look-ups, and each gets its own history', async () => {
  const tenant = await server.createTenant();
  const after = await sdk().accessLogCursor();
  await enrol(server, { clientId: 'p' });
  await enrol(server, { clientId: 'q' });
  await rename('p', 'r');
  await rename('q', 'p');
  const theirs = await server.ask('{ accessLogCursor }', {}, tenant.apiKey);
  await enrol(server, { clientId: 'p' }, tenant.apiKey);
  const socket = socketClient(server.url, server.apiKey);
  const follow = (clientId) => overWebSocket(server.url, '', { after, filter: { clientId } }, socket);

  const statements = await statementsDuring(server, async () => {
    for (let index = 0; index < 300; index++) follow(`idle-${index}`);
    const seen = ['p', 'q', 'r'].map(follow);
    seen.push(overWebSocket(server.url, tenant.apiKey, { after: theirs, filter: { clientId: 'p' } }));
    await until(() => seen.flatMap(({ events }) => events).length >= 6);
    expect(seen.map(({ events }) => events.map(lineOf))).toEqual([
      ['CLIENT_REGISTERED q', 'CLIENT_RENAMED p'],
      ['CLIENT_REGISTERED q'],
      ['CLIENT_REGISTERED p', 'CLIENT_RENAMED r'],
      ['CLIENT_REGISTERED p'],
    ]);
  });
  expect(statements.filter((text) => text.includes('"former_client_ids"')).length).toBeLessThan(150);
});

test('the old id shows what was logged under it until a new user takes it', async () => {
  const after = await sdk().accessLogCursor();
  await enrol(server, { clientId: 'old' });
  await rename('old', 'new');
  await expectHistory('old', after, ['CLIENT_REGISTERED old']);
  await sdk().importClients({ content: 'user,secret\nold,JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP\n' });
  await expectHistory('old', after, ['CLIENT_IMPORTED old']);

  const seen = overSse(server.url, server.apiKey, { after, filter: { clientId: 'old' } });
  await until(() => seen.events.length === 1);
  await sdk().removeClient({ clientId: 'old' });
  await rename('new', 'old');
  await until(() => seen.events.length === 3);
  expect(lineOf(seen.events[2])).toBe('CLIENT_RENAMED old');
});

test("a removed user's history and former ids last as long as the log speaks of them", async () => {
  const after = await sdk().accessLogCursor();
  await enrol(server, { clientId: 'first' });
  const staying = await enrol(server);
  await rename('first', 'second');
  await rename(staying.clientId, 'staying');
  server.clock.advance(2 * 86_400);
  await sdk().removeClient({ clientId: 'second' });
  await expectHistory('second', after, [
    'CLIENT_REGISTERED first',
    'CLIENT_RENAMED second',
    'CLIENT_REMOVED second',
  ]);

  const { account } = await sdk().viewer();
  async function keptAfterTidying() {
    await tidyUp({ ...server.core(), logRetentionDays: 1 });
    const kept = await findFormerIds(server.core().db, account.id, 'latestId', ['second', 'staying']);
    return kept.map(({ formerId }) => formerId);
  }
  expect(await keptAfterTidying()).toEqual(['first', staying.clientId]);
  server.clock.advance(2 * 86_400);
  expect(await keptAfterTidying()).toEqual([staying.clientId]);
});
