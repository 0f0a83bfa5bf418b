import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { dumpRows } from '../../support/dump.ts';
import { BROWSERS, userWithBrowsers } from '../../support/remembered-browsers.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';

const server = useTestServer();
const sdk = () => createTickgate({ url: server.url, apiKey: server.apiKey });

async function logOf(clientId) {
  const { nodes } = await sdk().accessLog({ filter: { clientId } });
  return nodes.toReversed();
}

test('a token comes only with an accepted code that asked for one', async () => {
  const user = await userWithBrowsers(server);
  expect(await user.signIn({ remember: false })).toEqual({ outcome: 'VALID', browserToken: null });
  for (const [outcome, input] of [
    ['REPLAYED', { code: user.code(0) }],
    ['INVALID', { code: user.wrongCode() }],
    ['MALFORMED', { code: 'x' }],
    ['UNKNOWN_CLIENT', { clientId: 'nobody' }],
  ])
    expect(await user.signIn(input)).toEqual({ outcome, browserToken: null });
  expect(await user.browsers()).toEqual([]);
  expect(await user.getsIn(await user.remember())).toBe(true);
});

test('a reusable code earns no token', async () => {
  const expiresAt = new Date(server.clock.now().getTime() + 600_000).toISOString();
  const user = await userWithBrowsers(server, { type: 'TOTP', digits: null, reusableCodes: true, expiresAt });
  expect(await user.signIn()).toEqual({ outcome: 'VALID', browserToken: null });
});

test('a code is not spent if its browser cannot be stored', async () => {
  const user = await userWithBrowsers(server);
  const table = server.core().db.schema.alterTable('rememberedBrowsers');
  await table.addCheckConstraint('refusing', sql`user_agent <> 'Refused'`).execute();
  await expect(user.signIn({ userAgent: 'Refused' })).rejects.toMatchObject({
    code: 'INTERNAL_SERVER_ERROR',
  });
  await table.dropConstraint('refusing').execute();
  expect(await user.outcome(user.code(0))).toBe('VALID');
});

test("a token is its own client's, in its own account", async () => {
  const [user, other] = [await userWithBrowsers(server), await userWithBrowsers(server)];
  const { apiKey } = await server.createTenant();
  const namesake = await userWithBrowsers(server, { clientId: user.clientId }, apiKey);
  const token = await user.remember();
  const [{ id: browserId }] = await user.browsers();
  for (const stranger of [other, namesake]) {
    await stranger.remember();
    expect(await stranger.getsIn(token)).toBe(false);
    await expect(stranger.forget({ browserId })).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await stranger.forget();
  }
  expect(await user.getsIn(token)).toBe(true);
});

test('whatever a cookie holds is simply not valid, and costs the user no attempt', async () => {
  const user = await userWithBrowsers(server);
  const token = await user.remember();
  const { tokenHash, id } = await server
    .core()
    .db.selectFrom('rememberedBrowsers')
    .selectAll()
    .where('clientUuid', '=', user.client.id)
    .executeTakeFirstOrThrow();
  for (const junk of [
    '',
    'undefined',
    '\0',
    '\ud800',
    'x'.repeat(500_000),
    token.slice(0, -1),
    tokenHash,
    id,
  ])
    expect(await user.getsIn(junk)).toBe(false);
  expect((await sdk().client({ clientId: user.clientId })).failureCount).toBe(0);
});

test('every answer is logged', async () => {
  const user = await userWithBrowsers(server);
  const token = await user.remember();
  const [{ id }] = await user.browsers();
  await user.getsIn(token);
  await user.forget({ browserId: id });
  await user.getsIn(token);
  await user.forget();
  expect((await logOf(user.clientId)).slice(1).map(({ type, detail }) => [type, detail])).toEqual([
    ['CODE_ACCEPTED', null],
    ['BROWSER_REMEMBERED', id],
    ['BROWSER_ACCEPTED', id],
    ['BROWSERS_FORGOTTEN', id],
    ['BROWSER_REJECTED', null],
    ['BROWSERS_FORGOTTEN', 'all'],
  ]);
  expect(await user.getsIn(token, { clientId: 'unheard of' })).toBe(false);
  expect(await logOf('unheard of')).toMatchObject([{ type: 'BROWSER_REJECTED' }]);
});

test('a retry gets the same token, which is stored nowhere, until the browser is forgotten', async () => {
  const user = await userWithBrowsers(server);
  const attempt = { code: user.code(0), requestId: 'first' };
  const tokens = await Promise.all([1, 2, 3].map(() => user.remember(attempt)));
  const [token] = tokens;
  expect([...tokens, await user.remember(attempt)]).toEqual(Array(4).fill(token));
  expect([await user.getsIn(token), (await user.browsers()).length]).toEqual([true, 1]);
  expect([...(await dumpRows(server)), ...server.logLines].join()).not.toContain(token.slice(4));
  await user.forget();
  expect(await user.signIn(attempt)).toEqual({ outcome: 'VALID', browserToken: null });
  expect(await user.browsers()).toEqual([]);
});

test('a retry cannot ask for a token that the attempt did not', async () => {
  const user = await userWithBrowsers(server);
  const attempt = { code: user.code(0), requestId: 'first' };
  await user.signIn({ ...attempt, remember: false });
  await user.remember();
  expect(await user.signIn(attempt)).toEqual({ outcome: 'VALID', browserToken: null });
});

test('the 21st browser takes the place of the one that was idle longest', async () => {
  const user = await userWithBrowsers(server);
  const tokens = [];
  for (let count = 0; count < 21; count++) {
    if (count === 20) await user.getsIn(tokens[0]);
    tokens.push(await user.remember());
    server.clock.advance(1);
  }
  expect(await user.browsers()).toHaveLength(20);
  expect(await Promise.all([0, 1, 2, 20].map((index) => user.getsIn(tokens[index])))).toEqual([
    true,
    false,
    true,
    true,
  ]);
});

test("a list reads all its clients' browsers at once, and a plain validation reads none", async () => {
  const users = [];
  for (const clientId of ['listed 1', 'listed 2', 'listed 3'])
    users.push(await userWithBrowsers(server, { clientId }));
  for (const user of users) await user.remember({ userAgent: user.clientId });
  const aboutBrowsers = async (work) =>
    (await statementsDuring(server, work)).filter((statement) =>
      /^\s*select.*remembered_browsers/s.test(statement),
    );
  const list = async () => {
    const { nodes } = await server.ask(`{ clients(search: "listed ") { nodes { ${BROWSERS} } } }`);
    expect(nodes).toMatchObject(
      users.map(({ clientId }) => ({ rememberedBrowsers: [{ userAgent: clientId }] })),
    );
  };
  expect(await aboutBrowsers(list)).toHaveLength(1);
  expect(await aboutBrowsers(() => users[0].signIn({ remember: false }))).toEqual([]);
});

test('REST remembers, checks, lists and forgets', async () => {
  const call = restCaller(server);
  const { clientId, code } = await userWithBrowsers(server);
  const { body } = await call('POST /api/totp/validate', { clientId, token: code(0), remember: true });
  const check = async () =>
    (await call('POST /api/browsers/validate', { clientId, token: body.browserToken })).body;
  expect(await check()).toEqual({ valid: true });
  const { rememberedBrowsers } = (await call(`GET /api/browsers/${clientId}`)).body;
  expect(rememberedBrowsers).toMatchObject([{ lastUsedAt: server.clock.now().toISOString() }]);
  const forget = (browserId) => call('POST /api/browsers/forget', { clientId, browserId });
  expect((await forget('')).body).toMatchObject({ code: 'BAD_USER_INPUT', field: 'browserId' });
  expect((await forget(rememberedBrowsers[0].id)).body).toEqual({ clientId, rememberedBrowsers: [] });
  expect(await check()).toEqual({ valid: false });
});
