import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { EXPORT_FORMATS } from '../../src/formats/export-formats.ts';
import { encodeSecret } from '../../src/rules/otp/secret.ts';
import { tidyUp } from '../../src/services/operations/housekeeping.ts';
import { codeOf, RFC_TIME, RFC_SECRET as S } from '../support/codes.ts';
import { dumpRows } from '../support/dump.ts';
import { FILES, RFC_HEX } from '../support/import-files.ts';
import { createClock, startTestServer } from '../support/server.ts';

const server = await startTestServer({ settings: { openSignup: true }, clock: createClock(RFC_TIME) });
afterAll(() => server.close());

const newTenant = async () =>
  createTickgate({ url: server.url, apiKey: (await server.createTenant()).apiKey });
const secretOf = (seed: number) => encodeSecret(Buffer.alloc(20, seed));
const csv = (...rows: string[]) => ({ content: `user,secret,counter\n${rows.join('\n')}\n` });
const reasonsOf = ({ rejected }) => rejected.map(({ message }) => message).join('\n');
const soon = () => new Date(server.clock.now().getTime() + 1000);

test.each(Object.entries(FILES))(
  '%s signs its users in, and changes nothing twice',
  async (format, content) => {
    const tickgate = await newTenant();
    const report = { imported: 2, unchanged: 0, rejected: [], warnings: [] };
    expect(await tickgate.importClients({ content, format, dryRun: true })).toMatchObject({
      ...report,
      format,
    });
    expect(await tickgate.importClients({ content })).toMatchObject(report);
    expect((await tickgate.clients({ status: 'ACTIVE' })).totalCount).toBe(2);
    const outcome = async (clientId, code) => (await tickgate.validateCode({ clientId, code })).outcome;
    expect(await outcome('zoë', '07081804')).toBe('VALID');
    expect(await outcome('bob', '338314')).toBe('REPLAYED');
    expect(await outcome('bob', '254676')).toBe('VALID');
    expect(await tickgate.importClients({ content })).toMatchObject({ ...report, imported: 0, unchanged: 2 });
    expect(await outcome('bob', '254676')).toBe('REPLAYED');
    const history = await tickgate.accessLog({ filter: { clientId: 'bob', types: ['CLIENT_IMPORTED'] } });
    expect(history.nodes).toHaveLength(1);
  },
);

test('imports that race store each row once', async () => {
  const tickgate = await newTenant();
  const rows = Array.from({ length: 300 }, (_, at) => `u${at},${RFC_HEX}`);
  const reports = await Promise.all(
    [rows, rows.toReversed(), rows].map((some) =>
      tickgate.importClients({ ...csv(...some), secretEncoding: 'HEX' }),
    ),
  );
  expect(reports.reduce((sum, { imported }) => sum + imported, 0)).toBe(300);
  expect((await tickgate.exportClients()).rows).toHaveLength(300);
});

test('a file that is cut off changes nothing', async () => {
  const tickgate = await newTenant();
  const content = JSON.stringify(Array.from({ length: 3000 }, (_, user) => ({ user, secret: S }))).slice(
    0,
    -9,
  );
  await expect(tickgate.importClients({ content })).rejects.toThrow('cut off');
  expect((await tickgate.clients()).totalCount).toBe(0);
});

test('no file brings a secret back, or adds one to a client of another origin', async () => {
  const tickgate = await newTenant();
  const file = csv(...['rotated', 'removed', 'registered', 'reusable'].map((id) => `${id},${S}`));
  await tickgate.registerClient({ clientId: 'registered' });
  await tickgate.registerClient({ clientId: 'reusable', reusableCodes: true, expiresAt: soon() });
  expect((await tickgate.importClients(file)).imported).toBe(2);
  await tickgate.rotateSecret({ clientId: 'rotated' });
  await tickgate.removeClient({ clientId: 'removed' });

  const again = await tickgate.importClients(file);
  expect(again.imported).toBe(0);
  expect(reasonsOf(again)).toMatch(/rotated or removed.*\n.*been removed.*\n.*registered here.*\n.*reusable/);
  expect((await tickgate.exportClients()).rows.map(({ secret }) => secret)).not.toContain(S);

  server.clock.advance(2);
  const restoring = { ...file, restoreRemoved: true };
  const preview = await tickgate.importClients({ ...restoring, dryRun: true });
  expect(preview.rejected.map(({ clientId }) => clientId)).toEqual(['rotated', 'registered']);
  expect(await tickgate.importClients(restoring)).toEqual(preview);
});

test('a dry run in parts reports what the real parts do, and is then forgotten', async () => {
  const tickgate = await newTenant();
  const many = Array.from({ length: 9 }, (_, seed) => `al,${secretOf(seed)},`);
  const parts = [
    csv(...many),
    csv(`al,${secretOf(0)},`, `al,${secretOf(1)},3`, `al,${S},`, `al,${secretOf(9)},`),
  ];
  async function run(options) {
    const reports = [];
    for (const part of parts) reports.push(await tickgate.importClients({ ...part, ...options }));
    return reports;
  }
  const preview = await run({ dryRunId: 'one' });
  expect(preview[1]).toMatchObject({ imported: 1, unchanged: 1 });
  expect(reasonsOf(preview[1])).toMatch(/another type.*\n.*at most 10/);
  expect(await run({})).toEqual(preview);

  const remembered = async () => (await dumpRows(server)).filter((row) => row.startsWith('dry_run_rows'));
  expect(await remembered()).toHaveLength(10);
  server.clock.advance(7 * 3600);
  await tidyUp(server.core());
  expect(await remembered()).toEqual([]);
});

test('an export is paged and logged, and leaves out reusable codes', async () => {
  const tickgate = await newTenant();
  await tickgate.registerClient({ clientId: 'a', reusableCodes: true, expiresAt: soon() });
  await tickgate.registerClient({ clientId: 'b', secret: S });
  const first = await tickgate.exportClients({ first: 1 });
  expect(first.rows).toEqual([]);
  expect(await tickgate.exportClients({ first: 1, after: first.nextCursor })).toMatchObject({
    rows: [{ clientId: 'b', secret: S }],
    nextCursor: null,
  });
  expect((await tickgate.accessLog({ filter: { types: ['SECRETS_EXPORTED'] } })).nodes).toHaveLength(2);
});

test('JSON and CSV import back to the same clients and codes', async () => {
  const awkward = fc.constantFrom(...'=+-@\' ",;|#\\:\u00A0\uFEFF\u2028＝a1');
  const unit = fc.oneof(awkward, awkward, fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 }));
  const text = fc.string({ unit, minLength: 1, maxLength: 6 }).filter((value) => value.trim() !== '');
  const row = fc.record({
    clientId: fc.oneof(text, fc.constant('shared')),
    label: text,
    issuer: text,
    suspended: fc.boolean(),
    lockedByWrongCodes: fc.boolean(),
    name: fc.option(text),
    type: fc.constantFrom('TOTP', 'HOTP'),
    algorithm: fc.constantFrom('SHA1', 'SHA256', 'SHA512'),
    digits: fc.integer({ min: 6, max: 10 }),
    period: fc.integer({ min: 1, max: 600 }),
    counter: fc.integer({ min: 0, max: 2 ** 47 }),
    secret: fc.uint8Array({ minLength: 10, maxLength: 128 }).map(encodeSecret),
    expiresAt: fc.constantFrom(null, '2100-01-01T00:00:00.000Z'),
  });
  const [source, ...targets] = [await newTenant(), await newTenant(), await newTenant()];
  let run = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 8, maxLength: 10 }), async (drawn) => {
      run++;
      const given = drawn.map((one, at) => ({
        ...one,
        clientId: one.clientId.replace(/\S/u, `$&${run}_${one.clientId === 'shared' ? '' : at}`),
        issuer: one.clientId === 'shared' ? 'Acme' : one.issuer,
      }));
      const report = await source.importClients({ content: JSON.stringify(given) });
      expect(report).toMatchObject({ imported: given.length, rejected: [] });
      const { rows } = await source.exportClients();
      for (const { clientId, secret } of given)
        expect(rows).toContainEqual(expect.objectContaining({ clientId, secret }));
      for (const [at, format] of [EXPORT_FORMATS.json, EXPORT_FORMATS.csv].entries()) {
        await targets[at].importClients({
          content: format.header + rows.map(format.row).join('') + format.footer,
        });
        expect((await targets[at].exportClients()).rows).toEqual(rows);
      }
    }),
    { seed: 4226, numRuns: 12, endOnFailure: true },
  );
  for (const { clientId, otpauthUrl, counter, suspended, lockedByWrongCodes } of (
    await source.exportClients({ first: 10 })
  ).rows) {
    const code = codeOf(otpauthUrl, server.clock.now(), counter ?? 0);
    for (const target of targets)
      expect((await target.validateCode({ clientId, code })).outcome).toBe(
        suspended || lockedByWrongCodes ? 'LOCKED' : 'VALID',
      );
  }
});

describe.each([false, true])('a large body (chunked: %s)', (chunked) => {
  const IMPORT = 'mutation ($input: ImportClientsInput!) { importClients(input: $input) { imported } }';
  async function statusOf(query: string, megabytes: number, key?: string) {
    const content = `user,secret\nal,${S}\n${`${' '.repeat(1023)}\n`.repeat(megabytes * 1024)}`;
    const text = JSON.stringify({ query, variables: { input: { content, dryRun: true } } });
    const response = await fetch(`${server.url}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...(key && { authorization: `Bearer ${key}` }) },
      body: chunked ? new Blob([text]).stream() : text,
      duplex: 'half',
    });
    await response.text();
    return response.status;
  }

  test('is taken only as an import, from a caller who may import', async () => {
    expect(await statusOf(IMPORT, 15, server.apiKey)).toBe(200);
    expect(await statusOf(IMPORT, 16, server.apiKey)).toBe(413);
    expect(await statusOf('{ __typename }', 1, server.apiKey)).toBe(413);
    expect(await statusOf(IMPORT, 1)).toBe(413);
    expect(await statusOf(IMPORT, 1, 'tg_unknown')).toBe(chunked ? 413 : 401);
    expect(await statusOf(IMPORT, 1, (await server.createKey(['VALIDATE'])).key)).toBe(chunked ? 413 : 403);
  });
});
