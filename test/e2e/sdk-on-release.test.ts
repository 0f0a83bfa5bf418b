// Today's SDK and command fall back on what a 0.1.0 server knows.
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { buildRelease, FIRST_RELEASE } from '../releases/build.ts';
import { codeAt, TOKEN } from '../releases/token.ts';
import { startOnRelease } from '../releases/upgrade.ts';
import { RFC_SECRET } from '../support/codes.ts';
import { FILES } from '../support/import-files.ts';
import { tickgate as run } from '../support/processes.ts';
import { mapped } from '../support/read-import.ts';

beforeAll(() => buildRelease(FIRST_RELEASE), 300_000);

const UPGRADE = { code: 'BAD_USER_INPUT', message: expect.stringContaining('Upgrade every Tickgate server') };

/** Today's SDK behind a load balancer, which counts requests and sends each to `pick()`. */
function behindBalancer(released) {
  const balancer = { requests: 0, pick: () => released };
  const forward = (_url, init) => {
    balancer.requests++;
    return fetch(new URL('/graphql', balancer.pick().url), init);
  };
  const connect = () =>
    createTickgate({
      url: released.url,
      apiKey: released.apiKey,
      maxRetries: 0,
      fetch: forward,
      mergeCalls: true,
    });
  return { balancer, connect };
}

/** Moves the clock by which the SDK decides when to try today's documents again. */
function movableClock() {
  const now = performance.now.bind(performance);
  let aheadMs = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now() + aheadMs);
  onTestFinished(() => spy.mockRestore());
  return () => {
    aheadMs += 10_000;
  };
}

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

test("today's SDK gives a released server's answers as the released SDK does", async () => {
  const { released } = await startOnRelease(FIRST_RELEASE);
  const { balancer, connect } = behindBalancer(released);
  const old = released.as();
  const after = await old.accessLogCursor();

  // Each call has a new connection, so each meets the released server unprepared.
  for (const clientId of ['alice', 'bob', 'carol']) await connect().registerClient({ clientId, ...TOKEN });
  const validation = await connect().validateCode({ clientId: 'alice', code: codeAt(0), remember: true });
  expect(validation).toMatchObject({ valid: true, outcome: 'VALID' });
  expect(Object.keys(validation)).toEqual(
    Object.keys(await old.validateCode({ clientId: 'bob', code: codeAt(0) })),
  );
  expect(await connect().removeClient({ clientId: 'carol' })).toEqual({ clientId: 'carol' });
  expect(await connect().updatePolicy({ windowSteps: 2, rememberDays: undefined })).toEqual(
    (await old.viewer()).account,
  );

  expect(await connect().client({ clientId: 'alice' })).toEqual(await old.client({ clientId: 'alice' }));
  expect(await collect(connect().clients({ first: 1 }))).toEqual(await collect(old.clients()));
  const events = await collect(connect().accessLog({ first: 2 }));
  expect(events).toEqual(await collect(old.accessLog()));
  expect(events.filter(({ type }) => type === 'CLIENT_REGISTERED')).toHaveLength(3);

  const [onConnect, onDisconnect] = [vi.fn(), vi.fn()];
  const streams = [
    connect().accessEvents({ after }, { onConnect, onDisconnect }),
    old.accessEvents({ after }),
  ];
  const [ours, theirs] = await Promise.all(streams.map((stream) => stream.next()));
  await Promise.all(streams.map((stream) => stream.return()));
  expect(ours.value).toEqual(theirs.value);
  expect(onConnect).toHaveBeenCalledTimes(1);
  expect(onDisconnect).not.toHaveBeenCalled();

  const tickgate = connect();
  balancer.requests = 0;
  await expect(tickgate.updateClient({ clientId: 'nobody', label: 'x' })).rejects.toMatchObject({
    code: 'NOT_FOUND',
  });
  await tickgate
    .onBehalfOf({ ipAddress: '203.0.113.7' })
    .validateCode({ clientId: 'alice', code: codeAt(1) });
  await tickgate.clients();
  expect(balancer.requests).toBe(3 + 1);
});

test('calls that would be merged reach a released server singly, and each code once', async () => {
  const { released } = await startOnRelease(FIRST_RELEASE);
  const { balancer, connect } = behindBalancer(released);
  const clientIds = ['alice', 'bob', 'carol', 'dave'];
  for (const clientId of clientIds) await released.as().registerClient({ clientId, ...TOKEN });
  const tickgate = connect();
  for (const counter of [0, 1]) {
    balancer.requests = 0;
    const results = await Promise.all(
      clientIds.map((clientId) => tickgate.validateCode({ clientId, code: codeAt(counter) })),
    );
    expect(results.map(({ outcome }) => outcome)).toEqual(clientIds.map(() => 'VALID'));
    // At first, the merged request is refused, and so is each call's first document.
    expect(balancer.requests).toBe(counter === 0 ? 9 : 4);
  }
  expect((await collect(tickgate.accessLog())).filter(({ outcome }) => outcome)).toHaveLength(8);
});

test('what a released server lacks is refused with the advice to upgrade', async () => {
  const { released } = await startOnRelease(FIRST_RELEASE);
  const tickgate = behindBalancer(released).connect();
  const { account } = await tickgate.viewer();

  await expect(
    tickgate.startEnrollment({ clientId: 'alice', session: 'a-session-of-the-app' }),
  ).rejects.toMatchObject(UPGRADE);
  await expect(tickgate.validateBrowser({ clientId: 'alice', token: 'x' })).rejects.toMatchObject(UPGRADE);
  await expect(tickgate.updatePolicy({ windowSteps: 3, rememberDays: 7 })).rejects.toMatchObject({
    ...UPGRADE,
    field: 'rememberDays',
  });
  expect((await tickgate.viewer()).account.policy).toEqual(account.policy);

  const filter = { types: ['CLIENT_REGISTERED', 'ENROLLMENT_STARTED'] };
  await expect(tickgate.accessLog({ filter })).rejects.toMatchObject({ ...UPGRADE, field: 'types' });
  await expect(tickgate.accessEvents({ filter }).next()).rejects.toMatchObject(UPGRADE);
  await expect(tickgate.validateCode({ clientId: 'alice', code: '1', remembr: true })).rejects.toThrow(
    'does not take remembr',
  );
});

test('once the server is upgraded, the same SDK object gets the new fields', async () => {
  const { released, upgrade } = await startOnRelease(FIRST_RELEASE);
  const { balancer, connect } = behindBalancer(released);
  const tickgate = connect();
  const letTimePass = movableClock();
  const validate = (counter) => tickgate.validateCode({ clientId: 'alice', code: codeAt(counter) });
  await tickgate.registerClient({ clientId: 'alice', ...TOKEN });
  expect(await validate(0)).not.toHaveProperty('message');
  const current = await upgrade();

  balancer.pick = () => current;
  letTimePass();
  balancer.requests = 0;
  expect(await validate(1)).toMatchObject({ valid: true, locked: false, message: expect.any(String) });
  expect(await tickgate.client({ clientId: 'alice' })).toMatchObject({
    enrolled: true,
    rememberedBrowsers: [],
  });
  expect(balancer.requests).toBe(2);

  // A new method that works shows the upgrade without a wait.
  balancer.pick = () => released;
  await tickgate.clients();
  balancer.pick = () => current;
  await tickgate.forgetBrowsers({ clientId: 'alice' });
  expect((await tickgate.clients()).nodes[0].enrolled).toBe(true);

  const mistyped = tickgate.accessLog({ filter: { types: ['ENROLLMENT_STARTED', 'NONSENSE'] } });
  await expect(mistyped).rejects.toThrow('types must be one of');
});

test("today's SDK and command import into a released server", async () => {
  const { url, apiKey } = (await startOnRelease(FIRST_RELEASE)).released;
  const sdk = createTickgate({ url, apiKey });
  expect(await sdk.importClients({ content: FILES.CSV })).toEqual({
    imported: 2,
    unchanged: 0,
    rejected: [],
    warnings: [],
  });
  await expect(sdk.importClients({ content: FILES.CSV, ...mapped({ ignore: 'Digits' }) })).rejects.toThrow(
    /upgrade/i,
  );

  const input = `who,mfa_secret,mfa_digits,backup_codes\ncy,${RFC_SECRET},8,11112222\n`;
  const env = { TICKGATE_URL: url, TICKGATE_API_KEY: apiKey };
  expect(await run(['import', '-', '--column', 'clientId=who'], { env, input })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/too old to take recovery codes.*\n1 imported/),
  });
  expect((await sdk.client({ clientId: 'cy' })).authenticators).toMatchObject([{ digits: 8 }]);
});
