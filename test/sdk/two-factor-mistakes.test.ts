import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { useTestServer } from '../support/server.ts';
import { HOME, SECRET, twoFactorApp } from './two-factor-app.ts';

const server = useTestServer();

describe('what a browser can send', () => {
  test('a bent cookie, name or proof is refused with words, and spends nothing', async () => {
    const app = twoFactorApp(server);
    const back = await (await app.enroll()).pass();
    const [[name, sealed]] = app.cookies;
    const junk = fc.oneof(
      fc.constantFrom('', '.', '....', '%', '%00', '__proto__', 'x'.repeat(100_000)),
      fc.string({ unit: 'binary' }).map((text) => encodeURIComponent(text.toWellFormed())),
    );
    // The last sign of each part has spare bits.
    const flipped = fc
      .nat(sealed.length - 2)
      .filter((at) => sealed[at + 1] !== '.')
      .map((at) => sealed.slice(0, at) + (sealed[at] === 'A' ? 'B' : 'A') + sealed.slice(at + 1));
    const requests = fc.oneof(
      fc.oneof(junk, flipped).map((value) => [back, `${name}=${value}`]),
      junk.map((value) => [back, value]),
      fc
        .tuple(fc.constantFrom(/(?<=proof=)[^&]*/, /(?<=attempt=)[^&]*/), junk)
        .map((change) => [back.replace(...change)]),
      fc.constant([`${HOME}/back`]),
    );
    const isRefused = fc.asyncProperty(requests, async ([url, cookie]) => {
      const result = await app.finish(url, {}, cookie);
      expect(result).toMatchObject({
        valid: false,
        clientId: null,
        message: expect.stringContaining('start again'),
      });
    });
    await fc.assert(isRefused, { seed: 26, numRuns: 150 });
    expect((await app.finish(back)).valid).toBe(true);
  });

  test("another browser's return, another secret and another area's cookie are refused", async () => {
    const app = twoFactorApp(server);
    const { pass } = await app.enroll();
    const [back, other] = [await pass(), await pass()];
    const finishIn = async (setup) =>
      (await twoFactorApp(server, setup).finish(back, {}, app.cookieHeader())).outcome;
    expect((await twoFactorApp(server).finish(back)).outcome).toBe('NO_ATTEMPT');
    expect(await finishIn({ secret: `${SECRET}!` })).toBe('NO_ATTEMPT');
    expect(await finishIn({ returnUrl: `${HOME}/admin/back` })).toBe('NO_ATTEMPT');
    expect((await app.finish(back.replace(/proof=.*/, /proof=.*/.exec(other)[0]))).outcome).toBe('MISMATCH');
    expect(await finishIn({ secret: `${SECRET}\r\n` })).toBe('PASSED');
  });

  test.each([
    [undefined, 8],
    ['x'.repeat(1498), 2],
  ])('attempts do not pile up, and one that loses its cookie ends (%#)', async (state, kept) => {
    const app = twoFactorApp(server);
    const { user } = await app.enroll();
    const urls = [];
    for (let count = 0; count < 10; count++) urls.push(await app.leave('start', { ...user, state }));
    expect(app.cookies.size).toBe(kept);
    const statuses = await Promise.all(urls.map(async (url) => (await fetch(url)).status));
    expect(statuses).toEqual(urls.map((_, index) => (index < 10 - kept ? 410 : 200)));
  });
});

describe('wrong wiring throws at once, and says what to do', () => {
  test.each([
    [{ secret: undefined }, /secret is undefined.*openssl rand/],
    [{ secret: '' }, /secret is empty/],
    [{ secret: 'hunter2' }, /^secret must have at least 32 characters/],
    [{ secret: `hunter2${' '.repeat(40)}` }, /at least 32/],
    [{ secret: new Uint8Array(31) }, /at least 32/],
    [{ secret: 7 }, /at least 32/],
    [{ tickgate: undefined }, /needs tickgate/],
    [{ returnUrl: '/back' }, /whole address/],
    [{ returnUrl: 'undefined/back' }, /environment variable/],
    [{ returnUrl: `${HOME}?attempt=1` }, /parameter named/],
    [{ whenNotEnrolled: 'enroll' }, /one of ENROLL, SKIP, REFUSE/],
    [{ methods: [] }, /one or more/],
    [{ methods: ['CODE'], insistOnPasskey: true }, /needs PASSKEY/],
    [{ returnURL: HOME }, /Use returnUrl/],
  ])('createTwoFactor with %o', (setup, message) => {
    expect(() => twoFactorApp(server, setup)).toThrow(message);
  });

  const user = { clientId: 'alice', wasEnrolled: false };
  test.each([
    ['start', undefined, /needs the user's clientId/],
    ['start', { clientId: 'alice' }, /needs wasEnrolled.*Store finish's `enrolled`/],
    ['start', { ...user, wasEnrolled: null }, /needs wasEnrolled/],
    ['start', { ...user, wasEnrolled: 'false' }, /true or false/],
    ['start', { ...user, clientId: 7 }, /String\(user.id\)/],
    ['start', { ...user, state: 'x'.repeat(1499) }, /at most 1500 bytes/],
    ['start', { ...user, state: { amount: 1n } }, /cannot be sent as JSON/],
    ['start', { ...user, returnUrl: '//evil.example/back' }, /be on https:\/\/app.example/],
    ['manage', { clientId: 'alice' }, /needs wasEnrolled/],
    ['approve', user, /needs the approval's details/],
    ['finish', { journey: 'approve', clientId: 'alice' }, /needs the approval's details/],
    ['finish', { journey: 'approve', details: [] }, /needs the user's clientId/],
    ['finish', { journey: 'manage', clientId: undefined }, /needs the user's clientId/],
    ['finish', { details: [] }, /does not take details/],
    ['finish', { journey: 'APPROVE' }, /one of login, approve, manage/],
  ])('%s with %o', async (method, options, message) => {
    const before = await server.ask('{ accessLogCursor }');
    await expect(twoFactorApp(server).call(method, options)).rejects.toThrow(message);
    expect(await server.ask('{ accessLogCursor }')).toBe(before);
  });

  test("a request of the other framework's kind", async () => {
    const { twoFactor } = twoFactorApp(server);
    await expect(twoFactor.finish({ headers: {} })).rejects.toThrow('twoFactor.express');
    await expect(twoFactor.express.start({ headers: {} }, user)).rejects.toThrow(
      "Express's request and response",
    );
  });
});
