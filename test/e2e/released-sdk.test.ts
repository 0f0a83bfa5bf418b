// Servers are upgraded before the applications that call them.
import { beforeAll, expect, test } from 'vitest';
import { buildRelease, RELEASE } from '../releases/build.ts';
import { codeAt, TOKEN } from '../releases/token.ts';
import { sdkOfRelease } from '../releases/upgrade.ts';
import { RETURN_URL } from '../support/challenges.ts';
import { pageBrowser } from '../support/pages.ts';
import { useTestServer } from '../support/server.ts';

beforeAll(() => buildRelease(), 300_000);

const server = useTestServer();

test("the released SDK works against today's server", async () => {
  const old = (await sdkOfRelease(RELEASE))({ url: server.url, apiKey: server.apiKey, maxRetries: 0 });
  const after = await old.accessLogCursor();
  const clientIds = ['alice', 'bob', 'carol'];
  for (const clientId of clientIds) await old.registerClient({ clientId, ...TOKEN });

  // Calls at once are merged into one request.
  const results = await Promise.all(
    clientIds.map((clientId) => old.validateCode({ clientId, code: codeAt(0) })),
  );
  expect(results).toMatchObject(clientIds.map(() => ({ outcome: 'VALID', message: expect.any(String) })));

  const { id, url } = await old.createChallenge({ clientId: 'alice', returnUrl: RETURN_URL });
  const { proof } = await (await pageBrowser(server).open(url)).submit({ step: 'verify', code: codeAt(1) });
  expect((await old.redeemChallenge({ id, proof, clientId: 'alice' })).outcome).toBe('PASSED');
  expect(await old.client({ clientId: 'alice' })).toMatchObject({ enrolled: true });

  const stream = old.accessEvents({ after });
  const { value: event } = await stream.next();
  await stream.return();
  expect(event).toMatchObject({ type: 'CLIENT_REGISTERED', clientId: 'alice' });
  expect((await old.accessLog()).nodes.map(({ id }) => id)).toContain(event.id);
});
