import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { codeOf, enrol, RFC_SECRET, tally } from '../../support/codes.ts';
import { newOwner } from '../../support/owners.ts';
import { decodeQr } from '../../support/qr.ts';
import { restCaller, restTenant } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();
const call = (...args) => restCaller(server)(...args);
const anonymously = (...args) => restCaller(server, null)(...args);
const validate = async (clientId, token, more = {}) =>
  (await call('POST /api/totp/validate', { clientId, token, ...more })).body;
const codeNow = ({ otpauthUrl }, steps = 0) => codeOf(otpauthUrl, server.clock.now(), steps);

describe('accounts and tokens', () => {
  it('signs up only where that is open, and logs in', async () => {
    const input = { email: 'alice@example.com', password: 'correct horse' };
    expect(await anonymously('POST /api/auth/register', input)).toMatchObject({
      status: 403,
      body: { code: 'FORBIDDEN', error: expect.stringContaining('TICKGATE_OPEN_SIGNUP') },
    });
    await server.restart({ openSignup: true });
    const created = await anonymously('POST /api/auth/register', input);
    expect([created.status, created.body]).toEqual([200, { userId: expect.any(String), email: input.email }]);
    expect((await anonymously('POST /api/auth/register', input)).status).toBe(409);

    const { body } = await anonymously('POST /api/auth/login', input);
    expect(body).toEqual({ token: expect.any(String), expiresIn: '1h' });
    expect((await restCaller(server, body.token)('GET /api/totp')).body).toEqual({ clients: [] });
  });

  it('throttles wrong passwords, and says how long', async () => {
    const { email } = await server.createTenant();
    const guess = () => anonymously('POST /api/auth/login', { email, password: 'not the password' });
    for (let count = 0; count < 5; count++) expect((await guess()).status).toBe(401);
    const { status, headers, body } = await guess();
    expect([status, body.code, headers.get('retry-after')]).toEqual([429, 'RATE_LIMITED', '30']);
  });

  it('asks for the code of an account with a second factor', async () => {
    const { email, password, enableSecondFactor } = await newOwner(server);
    const { code: codeAt } = await enableSecondFactor();
    const login = (code) => anonymously('POST /api/auth/login', { email, password, code });
    expect(await login(undefined)).toMatchObject({ status: 401, body: { field: 'code' } });
    expect((await login(codeAt(1))).status).toBe(200);
  });

  it('gives a token for an hour, or for as long as its key lasts', async () => {
    const exchange = async (apiKey) => (await anonymously('POST /api/auth/token', { apiKey })).body;
    expect(await exchange(server.apiKey)).toEqual({ token: expect.any(String), expiresIn: '1h' });
    const expiresAt = new Date(server.clock.now().getTime() + 90_000);
    const { body } = await call('POST /api/apikeys', { expiresAt });
    expect((await exchange(body.key)).expiresIn).toBe('90s');
  });
});

describe('API keys', () => {
  it("have the caller's scopes by default, and never more", async () => {
    const asAdmin = restCaller(server, (await server.createKey(['LOG', 'ADMIN'])).key);
    for (const body of [undefined, {}, { name: ' ', scopes: null }]) {
      expect((await asAdmin('POST /api/apikeys', body)).body).toMatchObject({
        name: 'Unnamed key',
        scopes: ['LOG', 'ADMIN'],
      });
    }
    expect((await asAdmin('POST /api/apikeys', { scopes: ['SECRETS'] })).status).toBe(403);
    expect((await asAdmin('POST /api/apikeys', { scopes: [] })).body.field).toBe('scopes');
  });

  it('are shown once, listed by prefix, and revoked with their tokens', async () => {
    const { key, ...shown } = (await call('POST /api/apikeys', { name: 'CI', scopes: ['LOG'] })).body;
    const { apiKeys } = (await call('GET /api/apikeys')).body;
    expect(apiKeys).toContainEqual({ ...shown, name: 'CI', prefix: key.slice(0, 11) });
    expect(JSON.stringify(apiKeys)).not.toMatch(/\w{32}/);

    const { token } = (await anonymously('POST /api/auth/token', { apiKey: key })).body;
    const statuses = () =>
      Promise.all([key, token].map(async (each) => (await restCaller(server, each)('GET /api/logs')).status));
    expect(await statuses()).toEqual([200, 200]);
    expect((await call(`DELETE /api/apikeys/${shown.id}`)).body.revokedAt).toEqual(expect.any(String));
    expect(await statuses()).toEqual([401, 401]);
  });
});

describe('clients', () => {
  it('are registered, validated, rotated and removed', async () => {
    const input = { clientId: 'user-1', label: 'alice@example.com', issuer: 'Shop' };
    const { status, body: first } = await call('POST /api/totp/register', input);
    expect([status, Object.keys(first)]).toEqual([200, ['clientId', 'secret', 'otpauthUrl', 'qrDataUrl']]);
    expect(decodeURIComponent(first.otpauthUrl)).toContain('Shop:alice@example.com');
    expect(decodeQr(first.qrDataUrl)).toBe(first.otpauthUrl);
    expect(await call('POST /api/totp/register', input)).toMatchObject({
      status: 409,
      body: {
        code: 'ALREADY_EXISTS',
        error: expect.stringMatching(/GET \/api\/totp\/qrcode.*POST \/api\/enrollments/),
      },
    });
    expect(await validate('user-1', codeNow(first))).toEqual({
      valid: true,
      outcome: 'VALID',
      message: 'That code was accepted.',
      attemptsLeft: null,
      locked: false,
      suspended: false,
      method: 'CODE',
      retryAfterSeconds: null,
    });

    const { body: second } = await call('POST /api/totp/rotate/user-1');
    expect(Object.keys(second)).toEqual(Object.keys(first));
    expect((await validate('user-1', codeNow(first, 1))).outcome).toBe('INVALID');
    expect((await validate('user-1', codeNow(second))).valid).toBe(true);

    expect(await call('DELETE /api/totp/user-1')).toMatchObject({
      status: 200,
      body: { clientId: 'user-1' },
    });
    expect((await call('DELETE /api/totp/user-1')).status).toBe(404);
    expect(await call('POST /api/totp/validate', { clientId: 'user-1', token: '123456' })).toMatchObject({
      status: 200,
      body: { valid: false, outcome: 'UNKNOWN_CLIENT' },
    });
  });

  it('take nothing from fields that the route does not offer', async () => {
    const extras = { secret: RFC_SECRET, digits: 8, reusableCodes: true, expiresAt: 'soon', plan: {} };
    const { body } = await call('POST /api/totp/register', { clientId: 'extras', ...extras });
    expect(body.secret).not.toBe(RFC_SECRET);
    expect(codeNow(body)).toHaveLength(6);
    expect((await validate('extras', codeNow(body), { code: '1' })).outcome).toBe('VALID');
    expect((await validate('extras', codeNow(body))).outcome).toBe('REPLAYED');
  });

  it('can be named in a path, whatever their id', async () => {
    const tenant = await restTenant(server);
    async function tryPaths(clientId, written = encodeURIComponent(clientId)) {
      await enrol(server, { clientId }, tenant.apiKey);
      for (const route of ['GET /api/totp/qrcode', 'POST /api/totp/rotate', 'DELETE /api/totp']) {
        expect(await tenant.call(`${route}/${written}`), route).toMatchObject({
          status: 200,
          body: { clientId },
        });
      }
    }
    for (const raw of [
      'a/b',
      'a@b.c',
      'register',
      'validate',
      'qrcode/x',
      'rotate/',
      '/a//b',
      'a+b;c',
      '*',
    ]) {
      await tryPaths(raw, raw);
    }
    for (const id of [
      'a/b@c',
      '100%',
      '%2F',
      '%252F/',
      ' a?b#c ',
      '../x',
      'x'.repeat(255),
      '𠮷'.repeat(255),
    ]) {
      await tryPaths(id);
    }
    const ids = fc.string({ unit: fc.constantFrom(...'%25Ff/?#&\\.é字😀'), minLength: 3 });
    await fc.assert(
      fc.asyncProperty(ids, (id) => tryPaths(id)),
      { seed: 1, numRuns: 10 },
    );
  });
});

describe('the QR code', () => {
  it('is JSON or a PNG, as the caller prefers', async () => {
    const { clientId, otpauthUrl } = await enrol(server);
    const get = (accept) => call(`GET /api/totp/qrcode/${clientId}`, undefined, { accept });
    for (const accept of ['*/*', 'text/html', 'image/png;q=0, */*', 'image/png;q=0.5, application/json']) {
      const { body, headers } = await get(accept);
      expect([Object.keys(body), headers.get('vary')], accept).toEqual([['clientId', 'qrDataUrl'], 'Accept']);
      expect(decodeQr(body.qrDataUrl)).toBe(otpauthUrl);
    }
    for (const accept of ['image/png', 'image/webp,image/*,*/*;q=0.8', 'application/json;q=0.1, image/png']) {
      const { body, headers } = await get(accept);
      expect(Object.fromEntries(headers), accept).toMatchObject({
        'content-type': 'image/png',
        vary: 'Accept',
        'cache-control': 'no-store',
      });
      expect(decodeQr(body)).toBe(otpauthUrl);
    }
  });

  it('needs SECRETS once confirmed, and is logged', async () => {
    const tenant = await restTenant(server);
    const user = await enrol(server, {}, tenant.apiKey);
    const asManager = restCaller(server, (await server.createKey(['CLIENTS'], tenant.apiKey)).key);
    const route = `GET /api/totp/qrcode/${user.clientId}`;
    expect((await asManager(route)).status).toBe(200);
    await user.submit(user.code());
    expect((await asManager(route, undefined, { accept: 'image/png' })).body.code).toBe('FORBIDDEN');
    expect((await tenant.call(route)).status).toBe(200);
    expect((await tenant.call('GET /api/logs?event=SECRET_REVEALED')).body.total).toBe(2);
  });
});

describe('validation', () => {
  it('accepts a code once, when REST and GraphQL race for it', async () => {
    const user = await enrol(server);
    const attempts = Array.from({ length: 20 }, (_, index) =>
      index % 2 ? user.submit(user.code()) : validate(user.clientId, user.code()),
    );
    expect(tally((await Promise.all(attempts)).map(({ outcome }) => outcome))).toEqual({
      VALID: 1,
      REPLAYED: 19,
    });
  });

  it('shares the count of failures with GraphQL', async () => {
    const user = await enrol(server);
    for (let count = 0; count < 2; count++) {
      await user.submit(user.wrongCode());
      await validate(user.clientId, user.wrongCode());
    }
    expect(await validate(user.clientId, user.wrongCode())).toEqual({
      valid: false,
      outcome: 'INVALID',
      message: expect.stringMatching(/^That code did not work/),
      attemptsLeft: 0,
      locked: false,
      suspended: false,
      method: null,
      retryAfterSeconds: 30,
    });
    expect(await user.outcome(user.code())).toBe('THROTTLED');
  });

  it("repeats an answer for a requestId, and logs the user's address and browser", async () => {
    const { clientId, code } = await enrol(server);
    const origin = { ipAddress: '203.0.113.7', userAgent: 'Firefox' };
    const attempt = () => validate(clientId, code(), { requestId: 'one', ...origin });
    expect([(await attempt()).valid, (await attempt()).valid]).toEqual([true, true]);
    expect((await call('GET /api/logs?limit=2')).body.logs).toMatchObject([
      { event: 'ANSWER_REPEATED' },
      { event: 'CODE_ACCEPTED', outcome: 'VALID', clientId, ...origin },
    ]);
  });

  it('says how many recovery codes are left', async () => {
    const { clientId } = await enrol(server);
    const { codes } = await server.ask(
      `mutation { generateRecoveryCodes(input: { clientId: "${clientId}" }) { codes } }`,
    );
    expect(await validate(clientId, codes[0])).toMatchObject({
      valid: true,
      recoveryCodesLeft: codes.length - 1,
    });
  });

  it.each([
    [81804, /^token must be a string.*leading zero/],
    [undefined, /^token is required/],
    ['1'.repeat(256), /^token must be at most 255/],
  ])('names `token` in error %#', async (token, message) => {
    expect(await validate('alice', token)).toEqual({
      error: expect.stringMatching(message),
      code: 'BAD_USER_INPUT',
      field: 'token',
    });
  });
});

describe('requests', () => {
  it('may have an empty body of any type where none is needed', async () => {
    const { clientId } = await enrol(server);
    for (const type of ['application/json; charset=UTF-8', 'application/x-www-form-urlencoded']) {
      expect((await call(`POST /api/totp/rotate/${clientId}`, '', { 'content-type': type })).status).toBe(
        200,
      );
    }
  });

  it('may end in a slash, and start with a byte order mark', async () => {
    expect((await call('POST /api/totp/register/', '\uFEFF{"clientId": "marked"}')).status).toBe(200);
  });

  it.each([
    ['POST /api/totp/register', '{"clientId":', {}, 400, /not valid JSON/],
    ['POST /api/totp/register', '[]', {}, 400, /must be a JSON object/],
    ['POST /api/totp/register', Buffer.from('{"clientId":"é"}', 'latin1'), {}, 400, /UTF-8/],
    ['POST /api/totp/register', 'clientId=a', { 'content-type': 'text/plain' }, 415, /application\/json/],
    ['DELETE /api/totp/100%', undefined, {}, 400, /percent-encoded/],
    ['DELETE /api/totp/', undefined, {}, 400, /clientId must not be empty/],
    ['GET /api/totp/validate', undefined, {}, 404, /openapi\.json/],
  ])('are refused with the cause: %s %s', async (route, body, headers, status, message) => {
    expect(await call(route, body, headers)).toMatchObject({
      status,
      body: { error: expect.stringMatching(message) },
    });
  });
});
