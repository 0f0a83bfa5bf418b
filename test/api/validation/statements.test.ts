import fc from 'fast-check';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { givenRows, packRows } from '../../../src/db/sql/given-rows.ts';
import { readTogether, writeLater } from '../../../src/db/sql/round-trips.ts';
import { enrol } from '../../support/codes.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

test('packed rows reach the database unchanged', async () => {
  const columns = { text: 'text', time: 'timestamptz', count: 'bigint', flag: 'boolean', json: 'jsonb' };
  const text = fc.oneof(
    fc.constantFrom('null', '', '\\x00', '"', '{a,b}'),
    fc.string({ unit: 'binary' }).filter((value) => !value.includes('\0')),
  );
  const row = fc.record({
    text: fc.option(text),
    time: fc.option(fc.date({ min: new Date(0), max: new Date('9999-12-31'), noInvalidDate: true })),
    count: fc.option(fc.maxSafeInteger()),
    flag: fc.option(fc.boolean()),
    json: fc.option(fc.oneof(fc.array(fc.integer()), fc.record({ text }))),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(row, { size: 'medium' }), async (rows) => {
      const given = givenRows(packRows(rows, columns), columns);
      const read = await sql`select *, json is null as absent from ${given}`.execute(server.core().db);
      expect(read.rows).toEqual(rows.map((sent) => ({ ...sent, absent: sent.json === null })));
    }),
    { seed: 7, numRuns: 30 },
  );
});

test('a write that is sent later keeps its place, and if it fails nothing commits', async () => {
  const { db } = server.core();
  await sql`create table scratch (the_number integer primary key)`.execute(db);
  const insert = (number) => sql`insert into scratch values (${number})`.compile(db);
  const all = sql`select * from scratch`.compile(db);
  const inTransaction = (numbers, then) =>
    db.transaction().execute(async (tx) => {
      for (const number of numbers) await writeLater(tx, insert(number));
      return then?.(tx);
    });

  expect(await inTransaction([1], (tx) => readTogether(tx, all, all))).toEqual(
    Array(2).fill([{ theNumber: 1 }]),
  );
  await expect(inTransaction([2, 1, 3])).rejects.toMatchObject({ code: '23505' });
  await expect(inTransaction([4], () => Promise.reject(new Error('Changed its mind')))).rejects.toThrow(
    'mind',
  );
  await inTransaction([]);
  expect((await db.executeQuery(all)).rows).toEqual([{ theNumber: 1 }]);
});

test('without its event counter an account lets nobody in, and spends no code', async () => {
  const { db } = server.core();
  const user = await enrol(server);
  const counter = await db.deleteFrom('eventCounters').returningAll().executeTakeFirstOrThrow();
  await expect(user.submit(user.code())).rejects.toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
  await db.insertInto('eventCounters').values(counter).execute();
  expect(await user.outcome(user.code())).toBe('VALID');
});

test('work that outlives its server is refused as unavailable, not as a bug', async () => {
  const { db, reservedDb } = server.core();
  await server.restart();
  for (const closed of [db, reservedDb])
    await expect(sql`select 1`.execute(closed)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
});
