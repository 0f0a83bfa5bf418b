import { randomBytes, randomUUID } from 'node:crypto';
import { decodeJwt, type JWTPayload, SignJWT, UnsecuredJWT } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { enrol, tally } from '../../support/codes.ts';
import { errorCodeOf } from '../../support/requests.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

const LOGIN = 'mutation ($input: LoginInput!) { login(input: $input) { token } }';
const SIGN_UP = 'mutation ($input: CreateAccountInput!) { createAccount(input: $input) { email } }';
const EXCHANGE =
  'mutation ($apiKey: String!) { exchangeApiKey(input: { apiKey: $apiKey }) { token expiresAt } }';
const CREATE_KEY =
  'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { key apiKey { expiresAt } } }';
const REVEAL =
  'mutation ($clientId: String!) { revealEnrollment(input: { clientId: $clientId }) { secret } }';

const answerTo = async (credential: string) =>
  errorCodeOf(await server.graphql('{ viewer { scopes } }', {}, credential)) ?? 'OK';
const exchange = (apiKey: string) => server.ask(EXCHANGE, { apiKey }, null);
const createKey = (input: object, credential?: string) =>
  server.ask(CREATE_KEY, { input: { name: 'Test', ...input } }, credential);
const inSeconds = (seconds: number) => new Date(server.clock.now().getTime() + seconds * 1000).toISOString();
const newEmail = () => `${randomUUID()}@example.com`;
const from = (address: string) => ({ 'x-forwarded-for': address });
const login = (email: string, password: string, address = '192.0.2.1') =>
  server.graphql(LOGIN, { input: { email, password } }, null, from(address));
const newestEvent = async (type: string) => {
  const fields = 'clientId authenticatorId apiKeyId ipAddress';
  return (await server.ask(`{ accessLog(first: 1, filter: { types: [${type}] }) { nodes { ${fields} } } }`))
    .nodes[0];
};

describe('API keys', () => {
  test('a revoked key, and a token made from it, fail on the next request', async () => {
    const { key, id } = await server.createKey(['LOG']);
    const { token } = await exchange(key);
    expect(await server.ask('{ viewer { scopes } }', {}, token)).toEqual({ scopes: ['LOG'] });
    expect(await answerTo(key)).toBe('OK');
    await server.ask(`mutation { revokeApiKey(input: { id: "${id}" }) { id } }`);
    expect([await answerTo(key), await answerTo(token)]).toEqual(['UNAUTHENTICATED', 'UNAUTHENTICATED']);
    await expect(exchange(key)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  });

  test('a key expires, and its tokens no later', async () => {
    const expiresAt = inSeconds(60);
    const { key } = await createKey({ expiresAt });
    const exchanged = await exchange(key);
    expect(Date.parse(exchanged.expiresAt)).toBeLessThanOrEqual(Date.parse(expiresAt));
    server.clock.advance(59);
    expect([await answerTo(key), await answerTo(exchanged.token)]).toEqual(['OK', 'OK']);
    server.clock.advance(1);
    expect(await answerTo(key)).toBe('UNAUTHENTICATED');
    expect(await answerTo(exchanged.token)).toBe('UNAUTHENTICATED');
    await expect(createKey({ expiresAt })).rejects.toMatchObject({ field: 'expiresAt' });
  });

  test('neither a key nor its token makes a key that is stronger or lives longer', async () => {
    const expiresAt = inSeconds(600);
    const { key } = await createKey({ scopes: ['ADMIN', 'LOG'], expiresAt });
    for (const credential of [key, (await exchange(key)).token]) {
      for (const input of [
        {},
        { scopes: null },
        { scopes: ['SECRETS'] },
        { scopes: ['LOG'], expiresAt: inSeconds(601) },
      ]) {
        await expect(createKey(input, credential)).rejects.toMatchObject({ code: 'FORBIDDEN' });
      }
      expect((await createKey({ scopes: ['LOG'], expiresAt: null }, credential)).apiKey).toEqual({
        expiresAt,
      });
    }
  });
});

describe('tokens', () => {
  test('last an hour, and cannot be traded for another', async () => {
    const tokens = [
      (await exchange(server.apiKey)).token,
      (await login(server.email, server.password)).data.login.token,
    ];
    await expect(exchange(tokens[0])).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    server.clock.advance(3599);
    expect(await Promise.all(tokens.map(answerTo))).toEqual(['OK', 'OK']);
    server.clock.advance(1);
    expect(await Promise.all(tokens.map(answerTo))).toEqual(['UNAUTHENTICATED', 'UNAUTHENTICATED']);
  });

  test('fail when unsigned, foreign, tampered with or meant for something else', async () => {
    const { token } = await exchange((await server.createKey(['LOG'])).key);
    const [header, payload, signature] = token.split('.');
    const claims = decodeJwt(token);
    const { signing } = server.core().keyring;
    const sign = (changes: JWTPayload, key: Parameters<SignJWT['sign']>[0] = signing) =>
      new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg: 'HS256' }).sign(key);
    const withoutKey = Buffer.from(JSON.stringify({ ...claims, key: undefined })).toString('base64url');
    const bad = {
      unsigned: new UnsecuredJWT(claims).encode(),
      stripped: `${header}.${payload}.`,
      foreign: await sign({}, randomBytes(32)),
      promoted: `${header}.${withoutKey}.${signature}`,
      otherAudience: await sign({ aud: 'other' }),
      otherIssuer: await sign({ iss: 'other' }),
      endless: await sign({ exp: undefined }),
      otherEpoch: await sign({ epoch: 7 }),
    };
    expect(await answerTo(await sign({}))).toBe('OK');
    for (const [kind, forged] of Object.entries(bad))
      expect(await answerTo(forged), kind).toBe('UNAUTHENTICATED');
  });
});

test('revealEnrollment needs SECRETS once a code was accepted, and is logged', async () => {
  const user = await enrol(server);
  const { clientId, secret } = user;
  const clients = await server.createKey(['CLIENTS']);
  const secrets = await server.createKey(['SECRETS']);
  const entry = { clientId, authenticatorId: user.authenticator.id };
  expect(await server.ask(REVEAL, { clientId }, clients.key)).toEqual({ secret });
  expect(await newestEvent('SECRET_REVEALED')).toMatchObject({ ...entry, apiKeyId: clients.id });
  await user.submit(user.code());
  await expect(server.ask(REVEAL, { clientId }, clients.key)).rejects.toMatchObject({ code: 'FORBIDDEN' });
  expect(await server.ask(REVEAL, { clientId }, secrets.key)).toEqual({ secret });
  expect(await newestEvent('SECRET_REVEALED')).toMatchObject({ ...entry, apiKeyId: secrets.id });
});

describe('by default', () => {
  test('sign-up is closed, even to an administrator', async () => {
    const input = { email: newEmail(), password: 'long enough' };
    for (const credential of [null, server.apiKey]) {
      expect(errorCodeOf(await server.graphql(SIGN_UP, { input }, credential))).toBe('FORBIDDEN');
    }
  });

  test('forwarded headers are ignored', async () => {
    await login(server.email, server.password, '203.0.113.9');
    expect((await newestEvent('LOGIN_SUCCEEDED')).ipAddress).toBe('127.0.0.1');
  });
});

describe('with open sign-up, behind a trusted proxy', () => {
  beforeAll(() => server.restart({ openSignup: true, trustProxy: '127.0.0.1' }));

  test('the address is the one that the proxy saw, not one that its client claimed', async () => {
    await login(server.email, server.password, '198.51.100.1, 203.0.113.9');
    expect((await newestEvent('LOGIN_SUCCEEDED')).ipAddress).toBe('203.0.113.9');
  });

  test('anyone signs up, and e-mail addresses are compared without case', async () => {
    const signUp = (email: string, password = 'long enough') =>
      server.ask(SIGN_UP, { input: { email, password } }, null);
    await expect(signUp('Alice@Example.com', '7 chars')).rejects.toMatchObject({ field: 'password' });
    await expect(signUp('alice')).rejects.toMatchObject({ field: 'email' });
    expect(await signUp('Alice@Example.com')).toEqual({ email: 'Alice@Example.com' });
    await expect(signUp('alice@example.COM')).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
    expect(await answerTo((await login(' ALICE@example.com ', 'long enough')).data.login.token)).toBe('OK');
    expect(errorCodeOf(await login('alice@example.com', 'LONG ENOUGH'))).toBe('UNAUTHENTICATED');
  });

  test('five wrong passwords from anywhere start a wait, alike for an unknown e-mail address', async () => {
    const { email, password } = await server.createTenant();
    const unknown = newEmail();
    for (let guess = 1; guess <= 6; guess++) {
      const known = await login(guess % 2 ? email : email.toUpperCase(), 'wrong', `198.51.100.${guess}`);
      const { status, errors } = await login(unknown, 'wrong', `198.51.100.${guess}`);
      expect(errorCodeOf(known)).toBe(guess <= 5 ? 'UNAUTHENTICATED' : 'RATE_LIMITED');
      expect(known).toMatchObject({ status, errors });
    }
    const waiting = await login(email, password);
    expect([waiting.status, waiting.headers.get('retry-after')]).toEqual([429, '30']);
    server.clock.advance(30);
    expect((await login(email, password)).errors).toBeUndefined();
    await login(email, 'wrong');
    expect((await login(email, password)).errors).toBeUndefined();
  });

  test('guessing in parallel gains nothing', async () => {
    const { email } = await server.createTenant();
    const answers = await Promise.all(
      Array.from({ length: 9 }, (_, n) => login(email, 'wrong', `203.0.113.${n}`)),
    );
    expect(tally(answers.map((answer) => `${errorCodeOf(answer)}`))).toEqual({
      UNAUTHENTICATED: 5,
      RATE_LIMITED: 4,
    });
  });

  test('twenty failures from one IPv6 /64 start a wait for it alone, which a success does not put off', async () => {
    const rightFrom = async (address: string) =>
      errorCodeOf(await login(server.email, server.password, address));
    for (let guess = 1; guess <= 20; guess++) {
      if (guess === 20) expect(await rightFrom('2001:db8:0:1::1')).toBeUndefined();
      expect(errorCodeOf(await login(newEmail(), 'wrong', `2001:db8:0:1:${guess}::1`))).toBe(
        'UNAUTHENTICATED',
      );
    }
    expect(await rightFrom('2001:DB8:0:1:ffff::2')).toBe('RATE_LIMITED');
    expect(await rightFrom('2001:db8:0:2::1')).toBeUndefined();
  });
});
