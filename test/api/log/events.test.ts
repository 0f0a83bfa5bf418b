import { once } from 'node:events';
import { request } from 'node:http';
import { sql } from 'kysely';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { authenticate } from '../../../src/services/access/authentication.ts';
import { LOCAL } from '../../../src/services/core/actor.ts';
import { withLog } from '../../../src/services/core/audit.ts';
import { enrol } from '../../support/codes.ts';
import { launchTickgate, tickgate as runTickgate } from '../../support/processes.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';
import {
  EVENTS,
  overSse,
  overWebSocket,
  socketClient,
  startRelay,
  until,
} from '../../support/subscriptions.ts';

const server = useTestServer();
const subscribers = (count) => until(() => server.core().events.size === count);
const idsOf = (events) => events.map((event) => event.clientId);
beforeEach(() => subscribers(0));

/** Many events at once, without the requests that would cause them. */
async function logMany(count, facts = {}) {
  const actor = await authenticate(server.core(), `Bearer ${server.apiKey}`, LOCAL);
  await withLog(server.core(), actor, async (_tx, log) => {
    for (let index = 0; index < count; index++) log('CODE_REJECTED', { clientId: `${index}`, ...facts });
  });
}

function post(body, headers) {
  const all = { authorization: `Bearer ${server.apiKey}`, 'content-type': 'application/json', ...headers };
  const sent = request(`${server.url}/graphql`, { method: 'POST', headers: all, agent: false });
  onTestFinished(() => sent.destroy());
  return once(sent.end(JSON.stringify(body)), 'response').then(([response]) => response);
}

describe.each([
  ['Server-Sent Events', overSse],
  ['WebSocket', overWebSocket],
])('over %s', (_name, subscribe) => {
  test("starts now, with fresh nested fields and nothing of another account's", async () => {
    const tenant = await server.createTenant();
    const seen = subscribe(server.url, server.apiKey);
    await subscribers(1);
    await enrol(server, {}, tenant.apiKey);
    const user = await enrol(server);
    await until(() => seen.events.length === 1);
    await user.submit(user.code());
    await until(() => seen.events.length === 2);
    expect(seen.events).toMatchObject([
      { type: 'CLIENT_REGISTERED', clientId: user.clientId, client: { status: 'PENDING' } },
      { type: 'CODE_ACCEPTED', clientId: user.clientId, client: { status: 'ACTIVE' } },
    ]);
  });

  test('catches up after a cursor over many pages, through a filter, and goes on live', async () => {
    const after = await server.ask('{ accessLogCursor }');
    await logMany(120);
    await enrol(server);
    const seen = subscribe(server.url, server.apiKey, { after, filter: { types: ['CODE_REJECTED'] } });
    await logMany(2);
    await until(() => seen.events.length === 122);
    expect(idsOf(seen.events)).toEqual([...Array(120).keys(), 0, 1].map(String));
  });

  test('ends with the reason when its key is revoked or its token expires', async () => {
    const { key, id } = await server.createKey(['LOG']);
    const exchange = 'mutation ($apiKey: String!) { exchangeApiKey(input: { apiKey: $apiKey }) { token } }';
    const { token } = await server.ask(exchange, { apiKey: server.apiKey });
    const [byKey, byToken] = [subscribe(server.url, key), subscribe(server.url, token)];
    await subscribers(2);
    await server.ask('mutation ($id: ID!) { revokeApiKey(input: { id: $id }) { id } }', { id });
    await until(() => byKey.ended);
    expect(byToken.ended).toBe(false);
    server.clock.advance(3600);
    await until(() => byToken.ended);
    expect(
      [...byKey.errors, ...byToken.errors].map(({ message, extensions }) => [message, extensions]),
    ).toEqual([
      [expect.stringContaining('revoked'), { code: 'UNAUTHENTICATED' }],
      [expect.stringContaining('expired'), { code: 'UNAUTHENTICATED' }],
    ]);
  });

  test('is refused without the scope, or with a bad cursor', async () => {
    const { key } = await server.createKey(['VALIDATE']);
    const tries = [
      subscribe(server.url, key),
      subscribe(server.url, 'x'),
      subscribe(server.url, server.apiKey, { after: 'x' }),
    ];
    await until(() => tries.every((seen) => seen.ended));
    expect(tries.map(({ errors }) => errors[0].extensions.code)).toEqual([
      'FORBIDDEN',
      'UNAUTHENTICATED',
      'BAD_USER_INPUT',
    ]);
  });

  test('is freed when it is closed on a quiet account', async () => {
    const seen = subscribe(server.url, server.apiKey);
    await subscribers(1);
    seen.close();
    await subscribers(0);
    expect(seen.events).toEqual([]);
  });

  test('is told when the server stops', async () => {
    const seen = subscribe(server.url, server.apiKey);
    await subscribers(1);
    await server.restart();
    await until(() => seen.ended);
    expect(seen.errors[0].extensions).toEqual({ code: 'UNAVAILABLE', retryAfterSeconds: 1 });
  });
});

test('a subscription that cannot be streamed is freed', async () => {
  expect((await post({ query: EVENTS }, { accept: 'application/json' })).statusCode).toBe(406);
  await subscribers(0);
});

test('an offer to upgrade to HTTP/2, as Java makes, is an ordinary request', async () => {
  const response = await post({ query: '{ viewer { scopes } }' }, { connection: 'Upgrade', upgrade: 'h2c' });
  expect((await response.toArray()).join('')).toContain('VALIDATE');
});

test('a WebSocket has the limits and value-free errors of HTTP', async () => {
  const client = socketClient(server.url, server.apiKey);
  const ask = (query) =>
    client
      .iterate({ query })
      .next()
      .then(
        ({ value }) => value,
        (errors) => ({ errors }),
      );
  expect((await ask('{ viewer { account { email } } }')).data.viewer.account.email).toBe(server.email);
  for (const query of [
    '{ 81804 }',
    'mutation { validateCode(input: { clientId: "a", code: 81804 }) { valid } }',
    `{ ${'a '.repeat(6000)} }`,
  ]) {
    const { errors } = await ask(query);
    expect(errors[0].extensions.code).toBe('BAD_USER_INPUT');
    expect(errors[0].message).not.toContain('81804');
  }
});

test('2,000 idle subscribers cost the statements of one, and are the limit', async () => {
  const hub = server.core().events;
  const statementsPerPoll = async () => {
    let statements = [];
    await statementsDuring(server, (sent) => {
      statements = sent;
      // From one check of credentials to the next.
      return until(() => sent.filter((text) => text.includes('from "api_keys"')).length >= 2);
    });
    const checks = statements.flatMap((text, index) => (text.includes('from "api_keys"') ? index : []));
    return checks[1] - checks[0];
  };
  const client = socketClient(server.url, server.apiKey);
  const filter = { clientId: 'nobody' };
  const all = [overWebSocket(server.url, '', { filter }, client)];
  await subscribers(1);
  await statementsPerPoll();
  const forOne = await statementsPerPoll();
  while (all.length < 2000) all.push(overWebSocket(server.url, '', { filter }, client));
  await until(() => hub.size === 2000 || all.some(({ ended }) => ended), 50_000);
  expect(all.find(({ ended }) => ended)).toBeUndefined();
  expect(await statementsPerPoll()).toBeLessThanOrEqual(forOne);

  const oneMore = overSse(server.url, server.apiKey);
  await until(() => oneMore.ended);
  expect(oneMore.errors[0].extensions.code).toBe('RATE_LIMITED');
  all[0].unsubscribe();
  await until(() => hub.size === 1999);
}, 60_000);

test('a reader that takes nothing stops being read for, and slows nobody', async () => {
  const after = await server.ask('{ accessLogCursor }');
  await logMany(1500, { userAgent: 'x'.repeat(1000) });
  // 75 MB in all: far more than the sockets' buffers hold.
  const aliases = Array.from({ length: 50 }, (_, index) => `a${index}: userAgent`).join(' ');
  const statements = await statementsDuring(server, async (sent) => {
    await post(
      { query: `subscription { accessEvents(after: "${after}") { ${aliases} } }` },
      { accept: 'text/event-stream' },
    );
    const quick = overSse(server.url, server.apiKey);
    await subscribers(2);
    await logMany(1);
    const polls = () => sent.filter((text) => text.includes('from "api_keys"')).length;
    const before = polls();
    await until(() => quick.events.length === 1 && polls() >= before + 2);
  });
  expect(statements.filter((text) => text.includes('from "access_events"')).length).toBeLessThan(8);
});

test('a cursor from before what is kept is an error, not a gap', async () => {
  const tenant = await server.createTenant();
  const after = await server.ask('{ accessLogCursor }', {}, tenant.apiKey);
  await enrol(server, {}, tenant.apiKey);
  await sql`update event_counters set pruned_seq = last_seq where account_id = ${tenant.id}`.execute(
    server.core().db,
  );
  const seen = overSse(server.url, tenant.apiKey, { after });
  await until(() => seen.ended);
  expect(seen.errors[0].message).toContain('older than the log is kept');
});

describe('the SDK', () => {
  test('resumes with no gap when it is cut before the first event', async () => {
    const relay = await startRelay(() => server.url);
    const tickgate = createTickgate({ url: relay.url, apiKey: server.apiKey });
    const reasons = [];
    const stream = tickgate.accessEvents({}, { onDisconnect: ({ code }) => reasons.push(code) });
    const first = stream.next();
    await subscribers(1);
    relay.cut();
    await subscribers(0);
    await logMany(2);
    const events = [(await first).value, (await stream.next()).value];
    await server.restart();
    await logMany(1);
    for await (const event of stream) if (events.push(event) === 3) break;
    expect(idsOf(events)).toEqual(['0', '1', '0']);
    expect(reasons).toEqual(['NETWORK_ERROR', 'UNAVAILABLE']);
  });

  test('ends on its signal, and on an error that waiting will not mend', async () => {
    const { key, id } = await server.createKey(['LOG']);
    const controller = new AbortController();
    const quiet = { filter: { clientId: 'nobody' } };
    const follow = (options) =>
      createTickgate({ url: server.url, apiKey: key })
        .accessEvents(quiet, options)
        .next()
        .catch(({ code }) => code);
    const endings = Promise.all([follow({ signal: controller.signal }), follow()]);
    await subscribers(2);
    controller.abort();
    await server.ask('mutation ($id: ID!) { revokeApiKey(input: { id: $id }) { id } }', { id });
    expect(await endings).toEqual(['ABORTED', 'UNAUTHENTICATED']);
  });
});

test('tickgate logs prints the past, then follows, and keeps text from steering the terminal', async () => {
  const { apiKey } = await server.createTenant();
  const env = { TICKGATE_URL: server.url, TICKGATE_API_KEY: apiKey };
  const user = await enrol(server, { clientId: 'al\u202eice' }, apiKey);
  const { output } = launchTickgate(['logs', '--follow', '-n', '1'], { env });
  await subscribers(1);
  await user.submit(user.code());
  await until(() => output.stdout.includes('VALID'));
  expect(output.stdout).toMatch(/^\S+ +CLIENT_REGISTERED +al\\u202eice .*\n\S+ +CODE_ACCEPTED +VALID .*\n$/);

  await user.submit('x', { userAgent: '=cmd|" /C calc"!A0' });
  const csv = await runTickgate(['logs', '-n', '1', '--format', 'csv'], { env });
  expect(csv.stdout).toMatch(/^occurredAt,type,.*\n.*,MALFORMED,.*,"'=cmd\|"" \/C calc""!A0",.*\n$/);
  await user.submit('x', { userAgent: 'x;=4+4;y' });
  expect((await runTickgate(['logs', '-n', '1', '--format', 'csv'], { env })).stdout).toContain("x;'=4+4;y");

  const { stdout } = await runTickgate(['logs', '--all', '--format', 'jsonl'], { env });
  const events = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([events[0].type, events.at(-1).clientId]).toEqual(['ACCOUNT_CREATED', user.clientId]);

  const misuse = async (flag) => (await runTickgate(['logs', flag, 'wrong'], { env })).stderr;
  expect(await Promise.all(['--after', '--type'].map(misuse))).toEqual([
    expect.stringMatching(/^tickgate: --after is not/),
    expect.stringMatching(/^tickgate: --type must be one of/),
  ]);
});
