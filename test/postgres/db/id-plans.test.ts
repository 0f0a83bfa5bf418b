import { CompiledQuery, sql } from 'kysely';
import { expect, test } from 'vitest';
import { findClientsById } from '../../../src/db/clients/clients.ts';
import { findAuthenticatorById } from '../../../src/db/factors/authenticators.ts';
import { listEvents } from '../../../src/db/log/access-events.ts';
import { readEventFilter } from '../../../src/services/log/access-log.ts';
import { enrol } from '../../support/codes.ts';
import { logEvents } from '../../support/log.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

/** The plan of the one statement that `read` sends. */
async function planOf(read) {
  const { db } = server.core();
  let node = null;
  await read(
    db.withPlugin({
      transformQuery: (query) => (node = query.node),
      transformResult: async ({ result }) => result,
    }),
  );
  const query = db.getExecutor().compileQuery(node, { queryId: 'plan' });
  const { rows } = await db.executeQuery(CompiledQuery.raw(`explain ${query.sql}`, [...query.parameters]));
  return rows.flatMap(Object.values).join('\n');
}

test("a validation's updates touch no index, so those on ids cost it nothing", async () => {
  const user = await enrol(server);
  const indexEntries = async () => {
    const { rows } = await sql`
      select (select count(*) from bt_page_items('clients_by_id', 1))
        + (select count(*) from bt_page_items('authenticators_by_id', 1)) as count`.execute(server.core().db);
    return rows[0].count;
  };
  await sql`create extension pageinspect`.execute(server.core().db);
  // The first code takes the client out of the index of pending ones, and so writes its row anew.
  await user.submit(user.code(-1));
  expect(await indexEntries()).toBe(3);
  for (const steps of [0, 1]) expect(await user.outcome(user.code(steps))).toBe('VALID');
  expect(await indexEntries()).toBe(3);
});

test('in a large account, ids and the history of a renamed client are found through indexes', async () => {
  const { db } = server.core();
  const { client, authenticator } = await enrol(server, { clientId: 'old' });
  for (const table of ['clients', 'authenticators']) {
    const copy = `jsonb_populate_record(original, jsonb_build_object('client_id', n, 'id', md5(n::text)))`;
    const copies = `select (${copy}).* from ${table} as original, generate_series(1, 2000) as n where client_id = 'old'`;
    await sql.raw(`insert into ${table} ${copies}`).execute(db);
  }
  await server.ask('mutation { changeClientId(input: { clientId: "old", newClientId: "new" }) { id } }');
  await logEvents(server, server.apiKey, 2000);
  await sql`analyze`.execute(db);
  const { id } = (await server.ask('{ viewer { account { id } } }')).account;

  expect(await planOf((on) => findClientsById(on, id, [client.id]))).toContain('clients_by_id');
  expect(await planOf((on) => findAuthenticatorById(on, id, authenticator.id))).toContain(
    'authenticators_by_id',
  );
  const filter = await readEventFilter(server.core(), id, { clientId: 'new' });
  const page = { order: 'desc', limit: 50 };
  expect(await planOf((on) => listEvents(on, id, filter, page))).toContain('access_events_by_client');
});
