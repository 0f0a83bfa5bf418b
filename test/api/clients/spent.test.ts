import { createHash, randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { carrySpentSteps } from '../../../src/services/secrets/spent-steps.ts';
import { leaveRemoved } from '../../releases/removed.ts';
import { codeOf, enrol, RFC_SECRET } from '../../support/codes.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();
const sdk = () => createTickgate({ url: server.url, apiKey: server.apiKey });
const db = () => server.core().db;
const rowsOf = (table) => db().selectFrom(table).selectAll().execute();
const inSeconds = (seconds: number) => new Date(server.clock.now().getTime() + seconds * 1000);
const hex = (secret: string) => ({ secret, secretEncoding: 'HEX' });
const KEY = 'ab'.repeat(20);
const LONG_KEY = 'cd'.repeat(100);

/** A client that has spent its first code. */
async function spender(input = {}) {
  const user = await enrol(server, { secret: RFC_SECRET, ...input });
  const spent = user.code();
  expect(await user.outcome(spent)).toBe('VALID');
  const { clientId } = user;
  return {
    ...user,
    spent,
    remove: () => sdk().removeClient({ clientId }),
    again: (changes = {}) => enrol(server, { clientId, secret: RFC_SECRET, ...input, ...changes }),
  };
}

describe('a spent code stays spent', () => {
  test.each([
    ['the same secret', {}, {}],
    ['an HOTP token whose counter starts over', { type: 'HOTP' }, {}],
    ['more digits', {}, { digits: 8 }],
    ['zeros after the key', hex(KEY), hex(`${KEY}0000`)],
    ["a long key's hash", hex(LONG_KEY), hex(createHash('sha1').update(LONG_KEY, 'hex').digest('hex'))],
  ])('after a removal and a registration with %s', async (_name, first, second) => {
    const user = await spender(first);
    await user.remove();
    await (await user.again(second)).submit('x');
    await user.remove();
    const next = await user.again(second);
    expect([await next.outcome(next.code()), await next.outcome(next.code(1))]).toEqual([
      'REPLAYED',
      'VALID',
    ]);
  });

  test('as a counter, when it was a time step', async () => {
    const user = await spender();
    await user.remove();
    await user.again({ type: 'HOTP', counter: Math.floor(server.clock.now().getTime() / 30_000) });
    expect(await user.outcome(user.spent)).toBe('REPLAYED');
  });

  test.each(['removeAuthenticator', 'rotateSecret'])('when its secret returns after %s', async (action) => {
    const { clientId, authenticator, outcome, spent } = await spender();
    await sdk().addAuthenticator({ clientId });
    await sdk()[action]({
      clientId,
      ...(action !== 'rotateSecret' && { authenticatorId: authenticator.id }),
    });
    expect(await rowsOf('removedAuthenticators')).toEqual([]);
    await sdk().addAuthenticator({ clientId, secret: RFC_SECRET });
    expect(await outcome(spent)).toBe('REPLAYED');
  });

  test.each([true, false])('after its client expired (swept: %s)', async (swept) => {
    const user = await spender({ expiresAt: inSeconds(1) });
    server.clock.advance(1);
    if (swept) await tidyUp(server.core());
    await user.again({ expiresAt: null });
    expect(await user.outcome(user.spent)).toBe('REPLAYED');
  });

  test('when an import restores an HOTP token, however much later', async () => {
    const clientId = randomUUID();
    const content = `otpauth://hotp/${clientId}?secret=${RFC_SECRET}&counter=0`;
    const outcome = async (code) => (await sdk().validateCode({ clientId, code })).outcome;
    await sdk().importClients({ content });
    expect(await outcome('287082')).toBe('VALID');
    await sdk().removeClient({ clientId });
    server.clock.advance(400 * 86_400);
    await tidyUp(server.core());
    await sdk().importClients({ content, restoreRemoved: true });
    expect([await outcome('755224'), await outcome('287082'), await outcome('359152')]).toEqual([
      'REPLAYED',
      'REPLAYED',
      'VALID',
    ]);
  });

  test.each([
    ['a fast clock', {}, 100],
    ['a slow clock', {}, -100],
    ['a counter', { type: 'HOTP' }, 100],
  ])('when a resynchronization of %s spent it', async (_name, input, step) => {
    const { clientId, secret, code } = await enrol(server, input);
    const codes = { clientId, code: code(step), nextCode: code(step + 1) };
    expect((await sdk().resynchronizeAuthenticator(codes)).outcome).toBe('RESYNCHRONIZED');
    await sdk().removeClient({ clientId });
    await tidyUp(server.core());
    await enrol(server, { clientId, secret, ...input });
    expect((await sdk().resynchronizeAuthenticator(codes)).outcome).toBe('ALREADY_USED');
  });

  test('since no client takes another spelling of a secret that it has', async () => {
    const { clientId } = await spender(hex(KEY));
    await expect(sdk().addAuthenticator({ clientId, ...hex(`${KEY}00`), digits: 8 })).rejects.toMatchObject({
      code: 'ALREADY_EXISTS',
    });
    const id = randomUUID();
    const content = `user,secret,digits\n${id},${KEY},6\n${id},${KEY}00,8\n${id},${KEY}0000,6\n`;
    expect(await sdk().importClients({ content, secretEncoding: 'HEX' })).toMatchObject({
      imported: 1,
      unchanged: 1,
      rejected: [{ row: 3 }],
    });
  });

  test('under an id that it was carried to', async () => {
    const user = await spender();
    await user.remove();
    const { id } = await db().selectFrom('accounts').select('id').executeTakeFirstOrThrow();
    const ids = { from: user.clientId, to: randomUUID() };
    await db()
      .transaction()
      .execute((tx) => carrySpentSteps(server.core(), tx, id, ids));
    expect(await (await user.again({ clientId: ids.to })).outcome(user.spent)).toBe('REPLAYED');
  });

  test('after a removal that an upgrade finds half recorded', async () => {
    const user = await spender();
    await user.remove();
    const next = await user.again();
    expect(await next.outcome(next.code(1))).toBe('VALID');
    await leaveRemoved(server, user.clientId);
    await server.restart();
    expect(await rowsOf('removedAuthenticators')).toEqual([]);
    expect(await (await user.again()).outcome(next.code(1))).toBe('REPLAYED');
  });
});

describe('what was spent', () => {
  test.each([
    ['another secret', { secret: 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP' }],
    ['another id', { clientId: 'another' }],
    ['another period', { period: 60 }],
    ['another algorithm', { algorithm: 'SHA256' }],
    ['another type', { type: 'HOTP' }],
  ])('does not hold back %s', async (_name, changes) => {
    const user = await spender();
    await user.remove();
    const next = await user.again(changes);
    expect(await next.outcome(next.code())).toBe('VALID');
  });

  test('does not include a counter that was only typed in', async () => {
    const { clientId, secret, otpauthUrl } = await enrol(server, { type: 'HOTP', counter: 5000 });
    await sdk().removeClient({ clientId });
    const next = await enrol(server, { clientId, secret, type: 'HOTP' });
    expect(await next.outcome(codeOf(otpauthUrl, server.clock.now(), 0))).toBe('VALID');
  });

  test('does not keep a client with a damaged secret from being removed', async () => {
    const { clientId, remove } = await spender();
    const row = db().updateTable('authenticators').where('clientId', '=', clientId);
    await row.set({ sealedSecret: Buffer.alloc(50, 1) }).execute();
    await remove();
    expect(await sdk().client({ clientId })).toBeNull();
  });

  test('names nobody, and is forgotten once no time step can reach it', async () => {
    const user = await spender();
    await user.remove();
    const timed = async () => (await rowsOf('spentSteps')).filter(({ period }) => period > 0);
    expect(await timed()).not.toEqual([]);
    expect(JSON.stringify(await timed())).not.toContain(user.clientId);
    server.clock.advance(2 * 86_400);
    await tidyUp(server.core());
    expect(await timed()).toEqual([]);
  });
});

describe('an imported client that has expired', () => {
  const fileOf = (clientId, secret = RFC_SECRET) =>
    `user,secret,expires at\n${clientId},${secret},${inSeconds(5).toISOString()}\n`;

  test.each([true, false])('is imported with a later expiry, its code spent (swept: %s)', async (swept) => {
    const clientId = randomUUID();
    const code = codeOf(`otpauth://totp/x?secret=${RFC_SECRET}`, server.clock.now());
    await sdk().importClients({ content: fileOf(clientId) });
    expect((await sdk().validateCode({ clientId, code })).outcome).toBe('VALID');
    server.clock.advance(5);
    if (swept) await tidyUp(server.core());
    for (const dryRun of [true, false]) {
      const report = await sdk().importClients({ content: fileOf(clientId), dryRun });
      expect(report).toMatchObject({ imported: 1, rejected: [] });
    }
    expect((await sdk().validateCode({ clientId, code })).outcome).toBe('REPLAYED');
  });

  test('does not get back a secret that was taken from it, in any spelling', async () => {
    const clientId = randomUUID();
    await sdk().importClients({ content: fileOf(clientId) });
    await sdk().rotateSecret({ clientId });
    server.clock.advance(5);
    for (const secret of [RFC_SECRET, `${RFC_SECRET}AAAAAAAA`]) {
      expect((await sdk().importClients({ content: fileOf(clientId, secret) })).rejected).toMatchObject([
        { message: expect.stringContaining('has been removed') },
      ]);
    }
  });
});
