import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { codeOf, RFC_SECRET as S, tally } from '../../support/codes.ts';
import { dumpRows } from '../../support/dump.ts';
import { GATE_ACCOUNT, visitor } from '../../support/gate.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT, secondsBetweenLogins: 0 } });
const sdk = () => createTickgate({ url: server.url, apiKey: server.apiKey, maxRetries: 0 });
const outcome = async (clientId, code, requestId?) =>
  (await sdk().validateCode({ clientId, code, requestId })).outcome;
const said = ({ warnings }) => warnings.map(({ message }) => message).join('\n');
const CODES = ['11112222', '33334444', 'abcde-fghij', 'ABCD2345ABCD2345ABCD2345'];

/** Each user has a secret of their own. */
function newUser() {
  const secret = randomUUID()
    .replace(/[^a-f2-7]/g, 'Z')
    .slice(0, 32)
    .toUpperCase();
  const clientId = randomUUID();
  const run = ({ id = clientId, codes = CODES, digits = 6, ...options } = {}) =>
    sdk().importClients({
      content: JSON.stringify([{ clientId: id, secret, digits, recoveryCodes: codes }]),
      secretEncoding: 'BASE32',
      ...options,
    });
  const code = (digits = 6) =>
    codeOf(`otpauth://totp/a?secret=${secret}&digits=${digits}`, server.clock.now());
  return { clientId, run, code };
}

async function importedUser(options = {}) {
  const user = newUser();
  expect(await user.run(options)).toMatchObject({ imported: 1, rejected: [], warnings: [] });
  return user;
}

test.each([6, 8])('beside codes of %i digits, each works once and is stored nowhere', async (digits) => {
  const { clientId, code } = await importedUser({ digits });
  const first = await sdk().validateCode({ clientId, code: '1111 2222' });
  expect(first).toMatchObject({ valid: true, usedRecoveryCode: true, recoveryCodesLeft: 3 });
  expect(await outcome(clientId, '11112222')).toBe('REPLAYED');
  expect(await outcome(clientId, code(digits))).toBe('VALID');
  for (const typed of ['ABCDE FGHIJ', CODES[3]]) {
    const outcomes = await Promise.all(Array.from({ length: 10 }, () => outcome(clientId, typed)));
    expect(tally(outcomes)).toEqual({ VALID: 1, REPLAYED: 9 });
  }
  const everything = JSON.stringify([await dumpRows(server), server.logLines, await sdk().exportClients()]);
  expect(everything).not.toMatch(/11112222|33334444|abcde-?fghij|ABCD2345/i);
});

test('guesses are counted, and no imported code gets past a wait or a lock', async () => {
  const { clientId } = await importedUser();
  const guesses = await Promise.all(
    Array.from({ length: 20 }, (_, at) => outcome(clientId, `${at % 2 ? 'guess' : '99999'}${100 + at}`)),
  );
  expect(tally(guesses)).toEqual({ INVALID: 5, THROTTLED: 15 });
  for (const code of CODES) expect(await outcome(clientId, code)).toBe('THROTTLED');
  server.clock.advance(31);
  await sdk().updatePolicy({ lockAfter: 6 });
  await outcome(clientId, '99999999');
  await sdk().updatePolicy({ lockAfter: 100 });
  for (const code of CODES) expect(await outcome(clientId, code)).toBe('LOCKED');
  await sdk().unlockClient({ clientId });
  expect(await outcome(clientId, CODES[0])).toBe('VALID');
});

test('a retry gets its answer again, until the codes are replaced', async () => {
  const { clientId, run } = await importedUser();
  for (const _ of [1, 2]) expect(await outcome(clientId, CODES[0], 'request')).toBe('VALID');
  const { codes } = await sdk().generateRecoveryCodes({ clientId });
  expect(await outcome(clientId, CODES[0], 'request')).toBe('MALFORMED');
  expect(said(await run())).toContain('new recovery codes');
  expect([await outcome(clientId, CODES[1]), await outcome(clientId, codes[0])]).toEqual([
    'MALFORMED',
    'VALID',
  ]);
  await sdk().removeClient({ clientId });
  expect(said(await run({ restoreRemoved: true }))).toContain('used or replaced');
  expect(await outcome(clientId, CODES[1])).toBe('MALFORMED');
});

test('a used code does not come back with a repeated import, a removal or another id', async () => {
  const { clientId, run } = await importedUser();
  await outcome(clientId, CODES[0]);
  expect(await run()).toMatchObject({ unchanged: 1, warnings: [] });
  expect(await outcome(clientId, CODES[0])).toBe('REPLAYED');
  await sdk().removeClient({ clientId });
  expect(said(await run({ restoreRemoved: true }))).toContain('used or replaced');
  expect([await outcome(clientId, CODES[0]), await outcome(clientId, CODES[1])]).toEqual([
    'INVALID',
    'VALID',
  ]);

  const id = randomUUID();
  await sdk().changeClientId({ clientId, newClientId: id });
  await run({ id });
  const outcomes = [await outcome(id, CODES[0]), await outcome(id, CODES[1]), await outcome(id, CODES[2])];
  expect(outcomes).toEqual(['INVALID', 'REPLAYED', 'VALID']);
  await sdk().removeClient({ clientId: id });
  await run({ id, restoreRemoved: true });
  for (const code of CODES.slice(0, 3)) expect(await outcome(id, code)).not.toBe('VALID');
});

test('a later file gives codes to a client that has none, ends those that it has dropped, and adds no second set', async () => {
  const { clientId, run } = await importedUser({ codes: [] });
  const preview = await run({ dryRun: true });
  expect(await outcome(clientId, CODES[0])).toBe('MALFORMED');
  expect(await run()).toEqual(preview);
  expect(said(preview)).toContain('gets the recovery codes');
  expect(said(await run({ codes: ['55556666', ...CODES.slice(1)] }))).toContain('not the same');
  const outcomes = [];
  for (const code of ['55556666', ...CODES.slice(0, 2)]) outcomes.push(await outcome(clientId, code));
  expect(outcomes).toEqual(['INVALID', 'REPLAYED', 'VALID']);
});

test('short codes, hashes and too many are left out with a warning', async () => {
  const { clientId, run } = newUser();
  const many = Array.from({ length: 60 }, (_, at) => `${70_000_000 + at}`);
  expect(said(await run({ codes: ['1234567', ...many] }))).toMatch(/8 to 31 letters.*\n.*at most 50/);
  expect((await sdk().client({ clientId })).recoveryCodesLeft).toBe(49);
  const other = newUser();
  expect(said(await other.run({ codes: ['5d41402abc4b2a76b9719d911017c592'] }))).toMatch(/hash/);
  expect((await sdk().client({ clientId: other.clientId })).recoveryCodesLeft).toBe(0);
});

test('the gate takes them, and counts guesses alike for a user and for nobody', async () => {
  const { clientId } = await importedUser();
  const signIn = async (name, code) => (await visitor(server.url).signIn(name, code)).status;
  expect([await signIn(clientId, CODES[0]), await signIn(clientId, CODES[2])]).toEqual([302, 302]);
  for (const name of [clientId, 'nobody']) {
    for (let count = 0; count < 5; count++) expect(await signIn(name, 'wrong-guess')).toBe(401);
    expect(await signIn(name, CODES[1])).toBe(429);
  }
});

test('a scratch code of a .google_authenticator file works', async () => {
  await sdk().importClients({ content: `${S}\n" TOTP_AUTH\n87654321\n`, user: 'pam' });
  expect(await outcome('pam', '87654321')).toBe('VALID');
});

test.each([
  ['123456 654321 111222', 0, ['Separate them with commas']],
  ['123456 12345678', 0, ['Separate them with commas']],
  ['1111 2222', 1, []],
  ['11112222 33334444', 2, []],
])('the cell %j is never mistaken for one long code', async (cell, left, warnings) => {
  const clientId = randomUUID();
  const report = await sdk().importClients({
    content: `user,secret,backup_codes\n${clientId},${S},${cell}\n`,
  });
  expect(report.warnings.map(({ message }) => message)).toEqual(
    warnings.map((text) => expect.stringContaining(text)),
  );
  expect((await sdk().client({ clientId })).recoveryCodesLeft).toBe(left);
});
