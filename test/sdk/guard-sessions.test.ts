import express from 'express';
import { beforeEach, describe, expect, test } from 'vitest';
import { createGuardedFetch } from '../../sdk/src/guard-fetch.ts';
import { tally } from '../support/codes.ts';
import { useTestServer } from '../support/server.ts';
import { guardKit, listen } from './guarded-apps.ts';

const server = useTestServer();
const { person, session, guard } = guardKit(server);
const everyRequest = (options = {}) => guard({ allowReusableCodes: true, ...options });
const fifty = async (ask) => tally(await Promise.all(Array.from({ length: 50 }, ask)));
const remove = (clientId) =>
  server.ask('mutation ($id: String!) { removeClient(input: { clientId: $id }) { clientId } }', {
    id: clientId,
  });

// Each test begins at the start of a step.
beforeEach(() => server.clock.set(new Date(Math.ceil(+server.clock.now() / 30_000) * 30_000)));

describe('remembering codes', () => {
  test('50 requests at once with a reusable code cost one call, and the next step one more', async () => {
    const [{ ask, seen }, alice] = [everyRequest(), await session()];
    for (const calls of [1, 2]) {
      expect(await fifty(() => ask(alice.token, alice.code()))).toEqual({ PASSED: 50 });
      server.clock.advance(29);
      expect(await ask(alice.token, alice.code())).toBe('PASSED');
      expect(seen.calls).toBe(calls);
      server.clock.advance(1);
    }
  });

  test.each([true, false])(
    'of 50 with a single-use code one passes (reusable allowed: %s)',
    async (allowed) => {
      const [{ ask }, alice] = [guard({ allowReusableCodes: allowed }), await person()];
      expect(await fifty(() => ask(alice.token, alice.code()))).toEqual({ PASSED: 1, CODE_REPLAYED: 49 });
      expect(await ask(alice.token, alice.code())).toBe('CODE_REPLAYED');
    },
  );

  test('a reusable code is refused by default', async () => {
    const alice = await session();
    expect(await guard().ask(alice.token, alice.code())).toBe('CODE_REUSABLE');
  });

  test("a remembered code is no use to another client's token, and a refusal is not kept", async () => {
    const [{ ask }, alice, bob] = [everyRequest(), await session(), await session()];
    const later = alice.code(2);
    expect(await ask(alice.token, alice.code())).toBe('PASSED');
    expect(await ask(bob.token, alice.code())).toBe('CODE_INVALID');
    expect(await ask(alice.token, later)).toBe('CODE_INVALID');
    server.clock.advance(30);
    expect(await ask(alice.token, later)).toBe('PASSED');
  });

  test('expiry takes effect at once, and removal when the step ends', async () => {
    const [{ ask }, brief, removed] = [everyRequest(), await session(10), await session()];
    const codes = [brief.code(), removed.code()];
    const both = () => Promise.all([ask(brief.token, codes[0]), ask(removed.token, codes[1])]);
    expect(await both()).toEqual(['PASSED', 'PASSED']);
    await remove(removed.clientId);
    server.clock.advance(10);
    expect(await both()).toEqual(['UNKNOWN_CLIENT', 'PASSED']);
    server.clock.advance(20);
    expect(await both()).toEqual(['UNKNOWN_CLIENT', 'UNKNOWN_CLIENT']);
  });

  test('the oldest code makes room', async () => {
    const { ask, seen } = everyRequest({ maxRemembered: 2 });
    const [a, b, c] = [await session(), await session(), await session()];
    const calls = [];
    for (const { token, code } of [a, b, c, b, c, a]) {
      await ask(token, code());
      calls.push(seen.calls);
    }
    expect(calls).toEqual([1, 2, 3, 3, 3, 4]);
  });
});

describe("the front end's fetch", () => {
  async function setUp(options = {}) {
    const [guarded, alice] = [everyRequest(), await session()];
    const arrived = [];
    const app = express().use(express.text(), (request, _response, next) => {
      arrived.push(request.headers);
      next();
    });
    app.get('/away', (request, response) => response.redirect(request.query.to));
    app.use(guarded.express(), (request, response) => response.send(request.body));
    const origin = await listen(app);
    const { otpauthUrl, token } = alice;
    const api = createGuardedFetch({ otpauthUrl, token, origin, now: server.clock.now, ...options });
    return { api, origin, arrived, seen: guarded.seen, alice };
  }

  test.each([-86_400, -21, 45, 3600])('a clock %i s off costs one retry and no failure', async (seconds) => {
    const { api, origin, arrived, seen } = await setUp({ now: () => +server.clock.now() + seconds * 1000 });
    for (const body of ['first', 'second']) {
      const response = await api(new Request(origin, { method: 'POST', body }));
      expect(await response.text()).toBe(body);
    }
    expect(arrived).toHaveLength(3);
    expect(seen.calls).toBe(1);
  });

  test('outside a browser, a path goes to the origin', async () => {
    const { api } = await setUp();
    expect(await (await api('/', { method: 'POST', body: 'hello' })).text()).toBe('hello');
  });

  test("with the server's time from the login, a wrong clock costs nothing", async () => {
    const serverTime = server.clock.now().toISOString();
    const { api, origin, arrived } = await setUp({ now: () => 0, serverTime });
    expect((await api(origin)).status).toBe(200);
    expect(arrived).toHaveLength(1);
  });

  test('it retries once at most, and only for the clock', async () => {
    let time = 0;
    const racing = await setUp({ now: () => (time += 60_000) });
    expect((await (await racing.api(racing.origin)).json()).reason).toBe('CLOCK_SKEW');
    expect(racing.arrived).toHaveLength(2);

    const { api, origin, arrived, alice } = await setUp();
    await remove(alice.clientId);
    expect((await (await api(origin)).json()).reason).toBe('UNKNOWN_CLIENT');
    expect(arrived).toHaveLength(1);
  });

  test('another origin gets neither code nor token, not even by a redirect', async () => {
    const [{ api, origin }, other] = [await setUp(), await setUp()];
    expect((await api(`${origin}/away?to=${other.origin}`)).status).toBe(302);
    await api(other.origin);
    expect(other.arrived).toHaveLength(1);
    expect(Object.keys(other.arrived[0]).join()).not.toMatch(/totp|authorization/);
  });

  test('bad options are named, and the secret is not', async () => {
    const { otpauthUrl } = await session();
    const origin = 'https://app.localhost';
    expect(() => createGuardedFetch({ otpauthUrl })).toThrow('origin is undefined');
    expect(() => createGuardedFetch({ otpauthUrl, origin, serverTime: 'soon' })).toThrow('serverTime must');
    expect(() => createGuardedFetch({ otpauthUrl: `x${otpauthUrl}`, origin })).toThrow(
      /^otpauthUrl must[^?]+$/,
    );
  });
});
