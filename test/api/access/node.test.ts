import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { enrol } from '../../support/codes.ts';
import { logIn } from '../../support/members.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();
const sdk = (apiKey = server.apiKey) => createTickgate({ url: server.url, apiKey });
const kindsOf = (ids, apiKey?) =>
  Promise.all(ids.map(async (id) => (await sdk(apiKey).node({ id }))?.__typename ?? null));

async function oneOfEach(input = {}) {
  const { client, authenticator } = await enrol(server, input);
  const key = await server.createKey(['VALIDATE']);
  const { nodes } = await sdk().accessLog({ first: 1 });
  return [client.id, authenticator.id, key.id, nodes[0].id];
}

test('each kind is found by its id, with its own scope and in its own account', async () => {
  const ids = await oneOfEach();
  const seenWith = async (scope) => kindsOf(ids, (await server.createKey([scope])).key);
  expect(await Promise.all(ids.map(async (id) => (await sdk().node({ id })).id))).toEqual(ids);
  expect(await seenWith('CLIENTS')).toEqual(['Client', 'Authenticator', null, null]);
  expect(await seenWith('ADMIN')).toEqual([null, null, 'ApiKey', null]);
  expect(await seenWith('LOG')).toEqual([null, null, null, 'AccessEvent']);
  expect(await kindsOf(ids, (await server.createTenant()).apiKey)).toEqual([null, null, null, null]);
});

test('REST finds the same, under the same scopes', async () => {
  const ids = await oneOfEach({ clientId: 'over REST' });
  const answersTo = (apiKey) =>
    Promise.all(ids.map((id) => restCaller(server, apiKey)(`GET /api/nodes/${id}`)));
  const statusesWith = async (apiKey) => (await answersTo(apiKey)).map(({ status }) => status);
  expect((await answersTo(server.apiKey)).map(({ body }) => body)).toEqual([
    { client: expect.objectContaining({ clientId: 'over REST' }) },
    { authenticator: expect.objectContaining({ id: ids[1] }) },
    { apiKey: expect.objectContaining({ id: ids[2] }) },
    { event: expect.objectContaining({ id: ids[3] }) },
  ]);
  expect(await statusesWith((await server.createKey(['CLIENTS'])).key)).toEqual([200, 200, 404, 404]);
  expect(await statusesWith((await server.createTenant()).apiKey)).toEqual([404, 404, 404, 404]);
});

test('a client is refetched after a rename, and its removal names the id to evict', async () => {
  const { clientId, client, authenticator } = await enrol(server);
  await sdk().changeClientId({ clientId, newClientId: 'renamed' });
  const refetch = 'query ($id: ID!) { node(id: $id) { id ...Row } } fragment Row on Client { clientId }';
  expect(await server.ask(refetch, { id: client.id })).toEqual({ id: client.id, clientId: 'renamed' });
  const removal = 'mutation { removeClient(input: { clientId: "renamed" }) { id } }';
  expect(await server.ask(removal)).toEqual({ id: client.id });
  expect(await kindsOf([client.id, authenticator.id])).toEqual([null, null]);
});

test("neither an expired client nor the account's own second factor is a node", async () => {
  const [client, authenticator] = await oneOfEach({
    expiresAt: new Date(server.clock.now().getTime() + 1000),
  });
  server.clock.advance(1);
  await (await logIn(server, server)).sdk.enrollSecondFactor({ password: server.password, qr: false });
  const ownId = async (table) =>
    (
      await server
        .core()
        .db.selectFrom(table)
        .select('id')
        .where('clientId', '=', '')
        .executeTakeFirstOrThrow()
    ).id;
  const ids = [client, authenticator, await ownId('clients'), await ownId('authenticators')];
  expect(await kindsOf(ids)).toEqual([null, null, null, null]);
});

test('an id that names nothing gives null', async () => {
  const [client, , , event] = await oneOfEach({ clientId: 'alice' });
  const [account, seq] = event.split(':');
  const places = ['', '0', '-1', `0${seq}`, '9'.repeat(15), '9'.repeat(30), `${seq}:${'0'.repeat(16)}`];
  const junk = ['', 'alice', "'", '山', `${client} `, randomUUID(), account, `${randomUUID()}:${seq}`];
  const ids = [...junk, ...places.map((place) => `${account}:${place}`)];
  expect(await kindsOf(ids)).toEqual(ids.map(() => null));
});
