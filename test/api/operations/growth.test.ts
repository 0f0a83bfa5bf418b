import { sql } from 'kysely';
import { beforeAll, expect, inject, test } from 'vitest';
import { listClients } from '../../../src/db/clients/clients.ts';
import { listEvents } from '../../../src/db/log/access-events.ts';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { enrol } from '../../support/codes.ts';
import { useTestServer } from '../../support/server.ts';

const ROWS = 15_000;
const PAGE = 500;
const server = useTestServer();
const run = async (statement, db = server.core().db) => (await sql.raw(statement).execute(db)).rows;

beforeAll(async () => {
  await enrol(server);
  const copies = {
    clients: "'id', md5(n::text), 'client_id', md5(n::text)",
    access_events: "'seq', 100 + n",
  };
  for (const [table, changes] of Object.entries(copies)) {
    await run(`alter table ${table} set (autovacuum_enabled = false)`);
    await run(`insert into ${table} select (jsonb_populate_record(original, jsonb_build_object(${changes}))).*
      from ${table} as original, generate_series(1, ${ROWS}) as n where original.ctid = (select min(ctid) from ${table})`);
  }
});

test.for([
  [
    'clients',
    (tx, id) => listClients(tx, id, { now: new Date() }, { above: '0', order: 'asc', limit: PAGE }),
  ],
  ['access_events', (tx, id) => listEvents(tx, id, {}, { below: ROWS, order: 'desc', limit: PAGE })],
])(
  'a page of %s reads no more than a page, though the table has not been analyzed',
  async ([table, readPage]) => {
    const [{ id }] = await run('select id from accounts');
    const read = await server
      .core()
      .db.transaction()
      .execute(async (tx) => {
        const soFar = async () =>
          (
            await run(
              `select seq_tup_read + idx_tup_fetch as rows from pg_stat_xact_user_tables where relname = '${table}'`,
              tx,
            )
          )[0].rows;
        const before = await soFar();
        expect(await readPage(tx, id)).toHaveLength(PAGE);
        return (await soFar()) - before;
      });
    expect(read).toBeGreaterThanOrEqual(PAGE);
    expect(read).toBeLessThan(2 * PAGE);
  },
);

test('housekeeping vacuums and analyzes where there is no autovacuum, and only there', async () => {
  await run("delete from clients where client_id > '8' and length(client_id) = 32");
  await run('select pg_stat_force_next_flush()');
  await tidyUp(server.core());
  const [{ estimate, actual, vacuums }] = await run(`
    select reltuples::integer as estimate, (select count(*) from clients) as actual, pg_stat_get_vacuum_count(oid) as vacuums
    from pg_class where oid = 'clients'::regclass`);
  expect([estimate === actual, vacuums]).toEqual(inject('database') === 'pglite' ? [true, 1] : [false, 0]);
});
