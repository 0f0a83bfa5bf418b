import { expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { coreFor } from '../../../src/services/core/core.ts';
import { registerClient } from '../../../src/services/factors/otp/registration.ts';
import { codeOf, enrol } from '../../support/codes.ts';
import { callerWith } from '../../support/log.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';

const server = useTestServer();
const sdk = () => createTickgate({ url: server.url, apiKey: server.apiKey });

/** Behind the doors, so that all of a test's registrations arrive in one turn of the event loop. */
const register = (caller, clientId) =>
  registerClient(coreFor(server.core(), caller.account.id), caller, { clientId }).catch(({ code }) => code);

test('registrations share a transaction, and each has its own result and event', async () => {
  await enrol(server, { clientId: 'taken' });
  const keys = [await server.createKey(['CLIENTS']), await server.createKey(['CLIENTS'])];
  const callers = await Promise.all(
    keys.map(async ({ key }, index) => ({
      ...(await callerWith(server, key)),
      userAgent: `Browser ${index}`,
    })),
  );
  let results = [];
  const statements = await statementsDuring(server, async () => {
    const clientIds = ['twice', 'twice', 'taken', 'once'];
    results = await Promise.all(clientIds.map((clientId, index) => register(callers[index % 2], clientId)));
  });
  expect(statements.filter((sql) => /insert into "?clients/.test(sql))).toHaveLength(1);
  expect(results.slice(1, 3)).toEqual(['ALREADY_EXISTS', 'ALREADY_EXISTS']);

  for (const [index, { client, otpauthUrl }] of [results[0], results[3]].entries()) {
    const { clientId } = client;
    expect((await sdk().accessLog({ filter: { clientId } })).nodes).toMatchObject([
      { type: 'CLIENT_REGISTERED', apiKeyId: keys[index].id, userAgent: `Browser ${index}` },
    ]);
    const code = codeOf(otpauthUrl, server.clock.now());
    expect((await sdk().validateCode({ clientId, code })).outcome).toBe('VALID');
  }
});

test('a revoked key registers nothing, and does not take the id from the next', async () => {
  const { key, id } = await server.createKey(['CLIENTS']);
  const [revoked, good] = [await callerWith(server, key), await callerWith(server, server.apiKey)];
  await sdk().revokeApiKey({ id });
  const results = await Promise.all([
    register(revoked, 'shared'),
    register(good, 'shared'),
    register(revoked, 'own'),
  ]);
  expect(results).toMatchObject(['UNAUTHENTICATED', { client: { clientId: 'shared' } }, 'UNAUTHENTICATED']);
  expect(await sdk().client({ clientId: 'own' })).toBeNull();
});
