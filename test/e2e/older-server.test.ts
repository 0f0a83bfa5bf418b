import { beforeAll, expect, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { FIRST_RELEASE, RELEASES } from '../releases/build.ts';
import { codeAt, TOKEN } from '../releases/token.ts';
import { buildEveryRelease, startOnRelease } from '../releases/upgrade.ts';
import { RFC_SECRET } from '../support/codes.ts';
import { tickgate as run } from '../support/processes.ts';

beforeAll(buildEveryRelease, 300_000);

const ADVICE = 'The server is older than this SDK. Upgrade every Tickgate server';
const UPGRADE = { name: 'TickgateError', code: 'BAD_USER_INPUT', message: expect.stringContaining(ADVICE) };

test('whatever part of a call an older server lacks, the SDK says to upgrade', async () => {
  const { released } = await startOnRelease(FIRST_RELEASE);
  const tickgate = createTickgate({ url: released.url, apiKey: released.apiKey });
  const clientId = 'alice';
  await released.as().registerClient({ clientId, ...TOKEN });
  const attempt = { clientId, code: codeAt(0) };

  const calls = {
    'a root field': () => tickgate.webhooks(),
    'a type': () => tickgate.startEnrollment({ clientId, session: 'a-session-of-the-app' }),
    'a field of a result': () => tickgate.client({ clientId }),
    'a field of an input': () => tickgate.generateRecoveryCodes({ clientId, ipAddress: '203.0.113.7' }),
    'a page': () => tickgate.clients(),
    'a stream': () => tickgate.accessEvents().next(),
  };
  for (const [part, call] of Object.entries(calls)) await expect(call(), part).rejects.toMatchObject(UPGRADE);

  const merged = await Promise.allSettled([1, 2, 3].map(() => tickgate.validateCode(attempt)));
  expect(merged).toMatchObject([1, 2, 3].map(() => ({ reason: UPGRADE })));
  expect((await released.as().validateCode(attempt)).outcome).toBe('VALID');

  // In a document of your own, an unknown field is more likely a slip.
  await expect(tickgate.request('{ webhooks { id } }')).rejects.toThrow(/^Cannot query field/);
});

test.each(RELEASES)('an import into $version says to upgrade, and drops no lock', async (release) => {
  const { released } = await startOnRelease(release);
  const env = { TICKGATE_URL: released.url, TICKGATE_API_KEY: released.apiKey };
  const input = `user,secret,locked\nalice,${RFC_SECRET},true\n`;
  expect(await run(['import', '-'], { env, input })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(ADVICE),
  });
  expect((await released.as().clients()).nodes).toEqual([]);
});
