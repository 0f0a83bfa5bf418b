// What a server stored while its clock ran ahead, where nothing could tell it so, must not outlast that clock.
import { sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { challengeFor, passedChallenge, sdkOf } from '../../support/challenges.ts';
import { enrol } from '../../support/codes.ts';
import { startEnrolling } from '../../support/enrolling.ts';
import { GATE_ACCOUNT, visitor } from '../../support/gate.ts';
import { newTeam } from '../../support/members.ts';
import { withStatus } from '../../support/receiver.ts';
import { userWithBrowsers } from '../../support/remembered-browsers.ts';
import { useTestServer } from '../../support/server.ts';
import { addWebhook, ON_LOOPBACK } from '../../support/webhooks.ts';

const DAY = 86_400;
const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT, ...ON_LOOPBACK } });

describe.each([
  ['three hours', 3 * 3600],
  ['a year', 365 * DAY],
])('after the clock was %s ahead', (_, seconds) => {
  async function ahead(work) {
    server.clock.advance(seconds);
    return work().finally(() => server.clock.advance(-seconds));
  }

  test("a client's wait is no longer than the longest, and its guesses stay counted", async () => {
    const user = await enrol(server);
    await ahead(async () => {
      for (let count = 0; count < 5; count++) await user.submit(user.wrongCode());
    });
    const { throttledUntil, failureCount } = await sdkOf(server).client({ clientId: user.clientId });
    expect([Date.parse(throttledUntil) - server.clock.now(), failureCount]).toEqual([3_600_000, 5]);
    expect(await user.submit(user.code())).toMatchObject({ outcome: 'THROTTLED', retryAfterSeconds: 3600 });
    server.clock.advance(3600);
    expect(await user.outcome(user.code())).toBe('VALID');
  });

  test('resynchronizing cures a step in the future, which itself stays spent', async () => {
    const user = await enrol(server);
    const { clientId } = user;
    const future = await ahead(async () => {
      expect(await user.outcome(user.code())).toBe('VALID');
      return user.code();
    });
    expect(await user.outcome(user.code())).toBe('REPLAYED');
    const tickgate = sdkOf(server);
    expect((await tickgate.diagnoseCode({ clientId, code: user.code() })).message).toContain('Resynchronize');
    const codes = { clientId, code: user.code(-1), nextCode: user.code() };
    expect((await tickgate.resynchronizeAuthenticator(codes)).outcome).toBe('RESYNCHRONIZED');
    expect((await tickgate.resynchronizeAuthenticator(codes)).outcome).toBe('ALREADY_USED');
    expect([await user.outcome(user.code()), await user.outcome(user.code(1))]).toEqual([
      'REPLAYED',
      'VALID',
    ]);
    expect(await ahead(() => user.outcome(future))).toBe('REPLAYED');
  });

  test("a member's password and a name at the gate wait for nothing", async () => {
    const { email, password } = await server.createTenant();
    const [stranger, user] = [sdkOf({ url: server.url }, { maxRetries: 0 }), await enrol(server)];
    await ahead(async () => {
      for (let count = 0; count < 5; count++)
        await stranger.login({ email, password: 'wrong' }).catch(() => {});
      await expect(stranger.login({ email, password })).rejects.toMatchObject({ code: 'RATE_LIMITED' });
      await visitor(server.url).signIn(user.clientId, user.wrongCode());
    });
    expect(await stranger.login({ email, password })).toHaveProperty('token');
    expect((await visitor(server.url).signIn(user.clientId, user.code())).status).toBe(302);
  });

  test('nothing that it handed out lives longer for it', async () => {
    const tickgate = sdkOf(server);
    const [user, browser, remembered] = [
      await enrol(server),
      visitor(server.url),
      await userWithBrowsers(server),
    ];
    const given = await ahead(async () => ({
      session: await browser.signIn(user.clientId, user.code()),
      ...(await tickgate.exchangeApiKey({ apiKey: server.apiKey })),
      browserToken: await remembered.remember(),
      invitation: await (await newTeam(server)).sdk.inviteMember({
        email: `${seconds}@example.com`,
        role: 'VIEWER',
      }),
      pending: await startEnrolling(server),
      ...(await passedChallenge(server)),
    }));
    expect([given.session.status, await browser.check()]).toEqual([302, 401]);
    await expect(server.ask('{ viewer { scopes } }', {}, given.token)).rejects.toMatchObject({
      code: 'UNAUTHENTICATED',
    });
    expect(await remembered.getsIn(given.browserToken)).toBe(false);
    expect(await tickgate.invitation({ token: given.invitation.token })).toBeNull();
    expect(await given.pending.outcome()).toBe('UNKNOWN_CLIENT');
    expect(await given.challenge.outcome(given.proof)).toBe('EXPIRED');
  });

  test('an id that a client left is free, and a failed webhook is tried again', async () => {
    let status = 500;
    const hook = await addWebhook(server, { answer: (arrival) => withStatus(status)(arrival) });
    const { clientId } = await enrol(server);
    await ahead(async () => {
      await sdkOf(server).changeClientId({ clientId, newClientId: `${clientId} renamed` });
      await hook.lock('anna');
      await hook.settled(({ lastFailure }) => lastFailure);
    });
    status = 200;
    await hook.settled();
    expect(hook.receiver.clientIds()).toEqual(['anna', 'anna']);
    expect(await challengeFor(server, { clientId, whenNotEnrolled: 'ENROLL' })).toHaveProperty('url');
  });
});

test.each([1, 700])(
  '%i events from the future go with their neighbors, and hold retention up no longer',
  async (count) => {
    const { apiKey, id } = await server.createTenant();
    const user = await enrol(server, {}, apiKey);
    const attempts = Array(100).fill({ clientId: user.clientId, code: '?' });
    const tickgate = sdkOf({ url: server.url, apiKey });
    server.clock.advance(365 * DAY);
    for (let left = count; left > 0; left -= 100)
      await tickgate.validateCodes({ attempts: attempts.slice(0, left) });
    server.clock.advance(-363 * DAY);
    await user.submit('?');
    const leftAfter = async (days) => {
      server.clock.advance(days * DAY);
      await tidyUp({ ...server.core(), logRetentionDays: 3 });
      const { rows } = await sql`select count(*) from access_events where account_id = ${id}`.execute(
        server.core().db,
      );
      return rows[0].count;
    };
    expect([await leftAfter(2), await leftAfter(2)]).toEqual([count + 1, 0]);
  },
);
