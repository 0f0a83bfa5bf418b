import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, test, vi } from 'vitest';
import { authenticate } from '../../../src/services/access/authentication.ts';
import { confirmPassword } from '../../../src/services/accounts/password-check.ts';
import { LOCAL } from '../../../src/services/core/actor.ts';
import { withLog } from '../../../src/services/core/audit.ts';
import { importClients } from '../../../src/services/transfer/import-clients.ts';
import { validateCode } from '../../../src/services/validation/validate.ts';
import { enrol, RFC_SECRET } from '../../support/codes.ts';
import { newOwner, SESSION_HEADER } from '../../support/owners.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';

const server = useTestServer();

const SCOPES = ['VALIDATE', 'CLIENTS', 'LOG', 'ADMIN'];
const callerOf = (credential) => authenticate(server.core(), `Bearer ${credential}`, LOCAL);

/** Sends the headers, and waits until the server has accepted them. Resolves to the rest of the request. */
async function beginPost(path, credential, body) {
  const lookups = (['member', 'apiKey'] as const).map((name) => vi.spyOn(server.core().credentials, name));
  const headers = { authorization: `Bearer ${credential}`, 'content-type': 'application/json' };
  const slow = request(server.url + path, { method: 'POST', headers, agent: false });
  const answered = new Promise((resolve, reject) => slow.on('response', resolve).on('error', reject));
  slow.flushHeaders();
  await vi.waitUntil(() => lookups.some((spy) => spy.mock.settledResults[0]?.type === 'fulfilled'), 10_000);
  for (const spy of lookups) spy.mockRestore();
  return async () => {
    slow.end(JSON.stringify(body));
    const response = await answered;
    return { status: response.statusCode, body: JSON.stringify(await json(response)) };
  };
}

async function revocableKey(owner) {
  const { key, id } = await server.createKey(SCOPES, owner.apiKey);
  return { credential: key, end: () => owner.sdk.revokeApiKey({ id }), reason: 'has been revoked' };
}

const ENDINGS = {
  'a revoked key': revocableKey,
  "a revoked key's token": async (owner) => {
    const key = await revocableKey(owner);
    return { ...key, credential: (await owner.sdk.exchangeApiKey({ apiKey: key.credential })).token };
  },
  'an expired key': async (owner) => {
    const expiresAt = new Date(server.clock.now().getTime() + 1000).toISOString();
    const { key } = await owner.sdk.createApiKey({ name: 'Brief', scopes: SCOPES, expiresAt });
    return { credential: key, end: () => server.clock.advance(1), reason: 'has expired' };
  },
  'an expired token': async (owner) => ({
    credential: await owner.startSession(),
    end: () => server.clock.advance(3600),
    reason: 'has expired',
  }),
  'an ended session': async (owner) => {
    const credential = await owner.startSession();
    const end = () => server.graphql('mutation { endSession }', {}, credential, SESSION_HEADER);
    return { credential, end, reason: 'signed out' };
  },
  'a token from before a new password': async (owner) => ({
    credential: await owner.startSession(),
    end: () => owner.changePassword('a new password'),
    reason: 'password was changed',
  }),
};

test.each(Object.keys(ENDINGS))('requests that were under way write nothing for %s', async (ending) => {
  const owner = await newOwner(server);
  const user = await enrol(server, {}, owner.apiKey);
  const { clientId } = user;
  const { credential, end, reason } = await ENDINGS[ending](owner);
  const requests = [
    await beginPost('/api/apikeys', credential, { name: 'Successor' }),
    await beginPost('/api/totp/register', credential, { clientId: 'new' }),
    await beginPost('/api/totp/register', credential, { clientId }),
    await beginPost('/api/totp/validate', credential, { clientId, token: user.code() }),
  ];
  await end();
  const before = await owner.events();
  for (const finish of requests)
    expect(await finish()).toEqual({ status: 401, body: expect.stringContaining(reason) });
  expect(await owner.events()).toEqual(before);
  expect((await owner.sdk.apiKeys()).map(({ name }) => name)).not.toContain('Successor');
  expect(await user.outcome(user.code())).toBe('VALID');
});

test('a revoked key fails alone in a batch of validations, and the others stay together', async () => {
  const owner = await newOwner(server);
  const users = await Promise.all([1, 2, 3, 4].map(() => enrol(server, {}, owner.apiKey)));
  const { credential, end } = await revocableKey(owner);
  const callers = [await callerOf(credential), await callerOf(owner.apiKey)];
  await end();
  let outcomes: string[] = [];
  const statements = await statementsDuring(server, async () => {
    outcomes = await Promise.all(
      users.map(({ clientId, code }, index) =>
        validateCode(server.core(), callers[index % 2], { clientId, code: code() }).then(
          ({ outcome }) => outcome,
          (error) => error.code,
        ),
      ),
    );
  });
  expect(outcomes).toEqual(['UNAUTHENTICATED', 'VALID', 'UNAUTHENTICATED', 'VALID']);
  expect(statements.filter((sql) => sql.includes('insert into access_events'))).toHaveLength(2);
  expect(await Promise.all(users.map((user) => user.outcome(user.code())))).toEqual([
    'VALID',
    'REPLAYED',
    'VALID',
    'REPLAYED',
  ]);
});

describe('an import', () => {
  const rows = Array.from({ length: 5000 }, (_, index) => `user${index},${RFC_SECRET}`);
  const content = ['user,secret', ...rows].join('\n');

  test('stops where its key is revoked', async () => {
    const owner = await newOwner(server);
    const { credential, end } = await revocableKey(owner);
    const count = async () => (await server.ask('{ clients { totalCount } }', {}, owner.apiKey)).totalCount;
    const ended = importClients(server.core(), await callerOf(credential), { content }).catch(
      (error) => error,
    );
    await vi.waitUntil(count, { timeout: 20_000, interval: 1 });
    await end();
    const atRevocation = await count();
    expect(await ended).toMatchObject({ code: 'UNAUTHENTICATED' });
    expect(await count()).toBe(atRevocation);
    expect((await owner.events())[0].type).toBe('API_KEY_REVOKED');
  });

  test('keeps no rows of a dry run for a revoked key', async () => {
    const { credential, end } = await revocableKey(await newOwner(server));
    const caller = await callerOf(credential);
    await end();
    await expect(importClients(server.core(), caller, { content, dryRunId: 'run' })).rejects.toThrow(
      'revoked',
    );
    expect(await server.core().db.selectFrom('dryRunRows').selectAll().execute()).toEqual([]);
  });
});

test('a password that was proved counts for nothing once it has been changed', async () => {
  const owner = await newOwner(server);
  const caller = await callerOf(await owner.startSession());
  // As at a login, where nothing but the password speaks for the caller.
  const proved = await confirmPassword(
    server.core(),
    { ...caller, credential: null },
    caller.member,
    'password',
    owner.password,
  );
  await owner.changePassword('a new password');
  await expect(withLog(server.core(), proved, async () => {})).rejects.toThrow('changed meanwhile');
});

test('a key can revoke itself, and a session can change the password', async () => {
  const owner = await newOwner(server);
  const { key, id } = await server.createKey(['ADMIN'], owner.apiKey);
  const revoke = `mutation { revokeApiKey(input: { id: "${id}" }) { id } }`;
  expect(await server.ask(revoke, {}, key)).toEqual({ id });
  await expect(server.ask(revoke, {}, key)).rejects.toThrow('revoked');
  const input = { currentPassword: owner.password, newPassword: 'a new password' };
  const change = 'mutation ($input: ChangePasswordInput!) { changePassword(input: $input) { id } }';
  expect(await server.ask(change, { input }, await owner.startSession())).toEqual({ id: owner.id });
});

test('of two keys that revoke each other at once, one is left', async () => {
  const owner = await newOwner(server);
  const keys = [
    await server.createKey(['ADMIN'], owner.apiKey),
    await server.createKey(['ADMIN'], owner.apiKey),
  ];
  const answers = await Promise.all(
    keys.map(({ key }, index) =>
      server.graphql(`mutation { revokeApiKey(input: { id: "${keys[1 - index].id}" }) { id } }`, {}, key),
    ),
  );
  expect(answers.map(({ errors }) => errors?.[0].extensions.code ?? 'OK').sort()).toEqual([
    'OK',
    'UNAUTHENTICATED',
  ]);
});
