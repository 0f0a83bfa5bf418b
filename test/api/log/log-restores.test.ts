import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { ALL_TABLES } from '../../../src/db/operations/snapshot.ts';
import { parseMasterKey } from '../../../src/server/storage.ts';
import { markLogs } from '../../../src/services/log/places.ts';
import { backUp } from '../../../src/services/operations/backup.ts';
import { restoreBackup } from '../../../src/services/operations/restore.ts';
import { logEvents } from '../../support/log.ts';
import { useTestServer } from '../../support/server.ts';
import { overSse, until } from '../../support/subscriptions.ts';

const server = useTestServer();
const masterKey = () => parseMasterKey(server.database.settings.masterKey, 'key');
const write = (count) => logEvents(server, server.apiKey, count);
const end = () => server.ask('{ accessLogCursor }');
const PAGE = `query ($after: String, $before: String) {
  accessLog(last: 100, after: $after, before: $before) { edges { cursor node { id cursor } } }
}`;
const page = async (cursors = {}) => (await server.ask(PAGE, cursors)).edges;
const allIds = async () => (await page()).map(({ node }) => node.id);

async function takeBackup() {
  let bytes: Buffer;
  await backUp(server.core().db, masterKey(), new Date(), async (stream) => {
    bytes = await buffer(stream);
  });
  return bytes;
}

async function restore(bytes) {
  const { db } = server.core();
  await sql`truncate ${sql.join(ALL_TABLES.map((table) => sql.table(table)))}`.execute(db);
  await restoreBackup(db, masterKey(), () => Readable.from([bytes]));
}

async function expectRefused(cursor) {
  const message = expect.stringContaining('backup was restored');
  for (const field of ['after', 'before'])
    await expect(page({ [field]: cursor })).rejects.toMatchObject({ code: 'BAD_USER_INPUT', field, message });
  const seen = overSse(server.url, server.apiKey, { after: cursor });
  await until(() => seen.ended);
  expect(seen).toMatchObject({ events: [], errors: [{ message }] });
}

test('a cursor that a restore lost is refused, older ones work, and no id is given out twice', async () => {
  const [kept, keptIds, backup] = [await end(), await allIds(), await takeBackup()];
  await write(5);
  const lost = [await end()];
  const given = new Set(await allIds());

  for (const _time of ['first', 'second']) {
    await restore(backup);
    expect(await page({ before: kept })).toHaveLength(1);
    await expectRefused(lost[0]);
    await write(7);
    for (const cursor of lost) await expectRefused(cursor);

    const edges = await page({ before: kept });
    const ids = edges.map(({ node }) => node.id);
    expect(ids.filter((id) => !given.has(id))).toHaveLength(8);
    expect(await allIds()).toEqual([...ids, ...keptIds]);
    const headers = { authorization: `Bearer ${server.apiKey}` };
    const { logs, total } = await (await fetch(`${server.url}/api/logs`, { headers })).json();
    expect([logs.map(({ id }) => id), total]).toEqual([[...ids, ...keptIds], 8 + keptIds.length]);

    const seen = overSse(server.url, server.apiKey, { after: kept });
    await until(() => seen.events.length === 8);
    seen.close();
    expect(seen.events.map(({ cursor }) => cursor)).toEqual(edges.map(({ cursor }) => cursor).reverse());
    expect(await page({ before: edges[3].node.cursor })).toEqual(edges.slice(0, 3));
    for (const id of ids) given.add(id);
    lost.push(edges[3].cursor);
  }
});

test('a backup of a restored log keeps its ids and cursors', async () => {
  await restore(await takeBackup());
  await write(2);
  const [before, cursor] = [await page(), await end()];
  await restore(await takeBackup());
  await write(1);
  expect((await page()).slice(2)).toEqual(before);
  expect(await page({ before: cursor })).toHaveLength(2);
});

test('a subscription ends when the database is restored under its server', async () => {
  await until(() => server.core().events.size === 0);
  const seen = overSse(server.url, server.apiKey);
  await until(() => server.core().events.size === 1);
  await server.core().db.transaction().execute(markLogs);
  await until(() => seen.ended);
  expect(seen.errors).toMatchObject([
    { message: expect.stringContaining('restored'), extensions: { code: 'UNAVAILABLE' } },
  ]);
});
