import { sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { generateRecoveryCode } from '../../../src/rules/recovery/code.ts';
import { newOwner, SESSION_HEADER } from '../../support/owners.ts';
import { errorCodeOf } from '../../support/requests.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { trustProxy: '127.0.0.1' } });

let addresses = 0;
const newAddress = () => ({ 'x-forwarded-for': `198.51.100.${++addresses}` });
const resultOf = async (answer) => errorCodeOf(await answer) ?? 'OK';
const newPassword = 'a new password';

/** Five wrong passwords are judged, and then not even the right one. */
async function useUpGuesses(owner, headers = newAddress(), input = {}) {
  for (let guess = 0; guess < 5; guess++)
    expect(await resultOf(owner.tryLogin({ ...input, password: 'wrong' }, headers))).toBe('UNAUTHENTICATED');
  expect(await resultOf(owner.tryLogin(input, headers))).toBe('RATE_LIMITED');
}

describe("after a stranger's wrong passwords", () => {
  test('a recovery code gets through with the password, once, and no other code does', async () => {
    const owner = await newOwner(server);
    const { code, recoveryCodes } = await owner.enableSecondFactor();
    const address = newAddress();
    await useUpGuesses(owner, address);
    for (const other of [code(), generateRecoveryCode()])
      expect(await resultOf(owner.tryLogin({ code: other }, address))).toBe('RATE_LIMITED');
    expect(await resultOf(owner.tryLogin({ code: recoveryCodes[0] }, address))).toBe('OK');
    expect(await resultOf(owner.tryLogin({ code: recoveryCodes[0] }, newAddress()))).toBe('RATE_LIMITED');

    await useUpGuesses(owner, newAddress(), { code: recoveryCodes[1] });
    expect(await resultOf(owner.tryLogin({ code: recoveryCodes[2] }, newAddress()))).toBe('RATE_LIMITED');
  });

  test('an address of an earlier login has guesses of its own, and frees nobody else', async () => {
    const owner = await newOwner(server);
    const home = newAddress();
    await owner.tryLogin({}, home);
    await useUpGuesses(owner);
    expect(await resultOf(owner.tryLogin({}, home))).toBe('OK');
    expect(await resultOf(owner.tryLogin({}, newAddress()))).toBe('RATE_LIMITED');
    await useUpGuesses(owner, home);
  });

  test('an address is not known by the password alone, nor for ever, nor past a new password', async () => {
    const owner = await newOwner(server);
    const [old, halfway, recent] = [newAddress(), newAddress(), newAddress()];
    await owner.tryLogin({}, old);
    server.clock.advance(90 * 86_400);
    await owner.tryLogin({}, recent);
    await owner.enableSecondFactor();
    await owner.tryLogin({}, halfway);
    await useUpGuesses(owner);
    for (const address of [old, halfway])
      expect(await resultOf(owner.tryLogin({}, address))).toBe('RATE_LIMITED');
    expect(await resultOf(owner.tryLogin({}, recent))).toBe('UNAUTHENTICATED');
    await owner.changePassword(newPassword);
    expect(await resultOf(owner.tryLogin({}, recent))).toBe('RATE_LIMITED');
  });

  test("a browser of an earlier session has guesses of its own, even at the stranger's address", async () => {
    const [owner, other] = [await newOwner(server), await newOwner(server)];
    const browserCookie = async ({ startSession }) => {
      const headers = { ...SESSION_HEADER, cookie: `tickgate-session=${await startSession()}` };
      const set = (await server.graphql('{ viewer { scopes } }', {}, null, headers)).headers.get(
        'set-cookie',
      );
      expect(set).toMatch(/^tickgate-browser=\S+; Max-Age=7776000; HttpOnly; SameSite=Strict$/);
      return set.split(';')[0];
    };
    const cookie = await browserCookie(owner);
    const shared = newAddress();
    await useUpGuesses(owner, shared);
    const prolonged = cookie.replace(/\.\d/, '.9');
    for (const bad of [await browserCookie(other), prolonged, 'tickgate-browser=%C3%A9.'])
      expect(await resultOf(owner.tryLogin({}, { ...shared, cookie: bad }))).toBe('RATE_LIMITED');
    expect(await resultOf(owner.tryLogin({}, { ...shared, cookie }))).toBe('OK');
    await useUpGuesses(owner, { ...shared, cookie });

    server.clock.advance(91 * 86_400);
    await useUpGuesses(owner);
    expect(await resultOf(owner.tryLogin({}, { ...newAddress(), cookie }))).toBe('RATE_LIMITED');
  });

  test('a session changes the password, whatever a stolen session has guessed', async () => {
    const owner = await newOwner(server);
    const [own, stolen] = [await owner.startSession(), await owner.startSession()];
    const change = (token, currentPassword) =>
      createTickgate({ url: server.url, token }).changePassword({ currentPassword, newPassword });
    await useUpGuesses(owner);
    for (let guess = 0; guess < 5; guess++) await expect(change(stolen, 'wrong')).rejects.toThrow('is wrong');
    await expect(change(stolen, owner.password)).rejects.toMatchObject({ code: 'RATE_LIMITED' });
    await change(own, owner.password);
    expect(await resultOf(owner.tryLogin({ password: newPassword }))).toBe('OK');
  });
});

test('a wrong password from a session is logged', async () => {
  const owner = await newOwner(server);
  const sdk = await owner.loggedIn();
  for (const guess of [
    () => sdk.changePassword({ currentPassword: 'wrong', newPassword }),
    () => sdk.enrollSecondFactor({ password: 'wrong' }),
    () => sdk.disableSecondFactor({ password: 'wrong', code: '123456' }),
  ]) {
    await expect(guess()).rejects.toThrow('is wrong');
    expect((await owner.events())[0]).toMatchObject({ type: 'LOGIN_FAILED', apiKeyId: null });
  }
});

describe("a code of the account's own second factor", () => {
  /** Runs `work` while the database refuses to log events of the type. */
  async function failsAt(type, work) {
    const { db } = server.core();
    await sql`alter table access_events add constraint broken check (type <> ${sql.lit(type)}) not valid`.execute(
      db,
    );
    await expect(work()).rejects.toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
    await sql`alter table access_events drop constraint broken`.execute(db);
  }

  test('is spent together with what it allows, or not at all', async () => {
    const { loggedIn, email, password, enrollSecondFactor } = await newOwner(server);
    const sdk = await loggedIn();
    const code = await enrollSecondFactor();
    const steps = {
      RECOVERY_CODES_GENERATED: () => sdk.confirmSecondFactor({ code: code(-1) }),
      LOGIN_SUCCEEDED: () => sdk.login({ email, password, code: code() }),
      SECOND_FACTOR_DISABLED: () => sdk.disableSecondFactor({ password, code: code(1) }),
    };
    for (const [type, step] of Object.entries(steps)) {
      await failsAt(type, step);
      await step();
    }
  });

  test('is counted when it is wrong', async () => {
    const { loggedIn, enrollSecondFactor } = await newOwner(server);
    const sdk = await loggedIn();
    const code = await enrollSecondFactor();
    for (let guess = 0; guess < 5; guess++)
      await expect(sdk.confirmSecondFactor({ code: code(9) })).rejects.toThrow('wrong');
    await expect(sdk.confirmSecondFactor({ code: code() })).rejects.toMatchObject({ code: 'RATE_LIMITED' });
  });
});
