import { parse } from 'graphql';
import { expect, onTestFinished, test } from 'vitest';
import { sdkOf } from '../support/challenges.ts';
import { enrol } from '../support/codes.ts';
import { useTestServer } from '../support/server.ts';
import { startRelay, until } from '../support/subscriptions.ts';

const server = useTestServer();

const FORMS = {
  text: (text) => text,
  DocumentNode: (text) => JSON.parse(JSON.stringify(parse(text, { noLocation: true }))),
  TypedDocumentString: (text) => new (class extends String {})(text),
};

test.each(Object.entries(FORMS))('request takes a %s, and checks its variables', async (_name, form) => {
  const { clientId } = await enrol(server, { label: 'a "b" \\ 山' });
  const document = form(
    'query ($id: String!) { client(clientId: $id) { ...name } } fragment name on Client { label }',
  );
  expect(await sdkOf(server).request(document, { id: clientId })).toEqual({
    client: { label: 'a "b" \\ 山' },
  });
  await expect(sdkOf(server).request(document, { ID: clientId })).rejects.toThrow('Use id.');
});

test('what is no document, or no subscription, is refused before it is sent', async () => {
  const tickgate = sdkOf({ url: 'http://127.0.0.1:1' });
  await expect(tickgate.request({})).rejects.toThrow('run the generator again');
  await expect(tickgate.subscribe('mutation { logout }').next()).rejects.toThrow('takes a subscription');
});

test.each([
  [
    'no place',
    () => ['subscription { e: accessEvents(filter: { types: [CLIENT_REGISTERED] }) { clientId } }'],
  ],
  [
    'a literal place',
    (at) => [
      `subscription { e: accessEvents(after: "${at}", filter: { types: [CLIENT_REGISTERED] }) { clientId } }`,
    ],
  ],
  [
    'a variable',
    (from) => [
      parse(
        'subscription ($from: String) { e: accessEvents(after: $from, filter: { types: [CLIENT_REGISTERED] }) { clientId } }',
      ),
      { from },
    ],
  ],
])('a subscription with %s and no cursor misses and repeats nothing over cuts', async (name, make) => {
  const [document, variables] = make(await server.ask('{ accessLogCursor }'));
  const earlier = (await enrol(server)).clientId;
  const expected = name === 'no place' ? [] : [earlier];
  const relay = await startRelay(() => server.url);
  const controller = new AbortController();
  let connections = 0;
  const options = { signal: controller.signal, onConnect: () => connections++ };
  const seen = [];
  const following = (async () => {
    for await (const { e } of sdkOf({ ...server, url: relay.url }).subscribe(document, variables, options))
      seen.push(e.clientId);
  })().catch((error) => error.code);
  onTestFinished(() => controller.abort());

  for (let round = 1; round <= 3; round++) {
    await until(() => connections === round && seen.length >= expected.length);
    const resume = relay.stall();
    expected.push((await enrol(server)).clientId);
    relay.cut();
    resume();
  }
  await until(() => seen.includes(expected.at(-1)));
  expect(seen).toEqual(expected);
  controller.abort();
  expect(await following).toBe('ABORTED');
});
