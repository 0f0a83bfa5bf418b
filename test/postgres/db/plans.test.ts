import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

test('the shared plans of a validation go by the whole key, though the average account has one client', async () => {
  const { db } = server.core();
  const user = await enrol(server);
  const copies = (table, changes) =>
    sql
      .raw(`
    insert into ${table} select (jsonb_populate_record(original, jsonb_build_object(${changes}))).*
    from ${table} as original, generate_series(1, 5000) as n`)
      .execute(db);
  await copies('accounts', "'id', md5(n::text), 'folded_email', n");
  await copies('clients', "'account_id', md5(n::text), 'id', md5(n::text)");
  await copies('authenticators', "'account_id', md5(n::text)");
  await sql`analyze`.execute(db);
  await server.restart();
  expect(await user.outcome(user.code())).toBe('VALID');

  const plans = await server
    .core()
    .reservedDb.transaction()
    .execute(async (tx) => {
      await sql`set local plan_cache_mode = force_generic_plan`.execute(tx);
      const { rows } =
        await sql`select name, cardinality(parameter_types) as count from pg_prepared_statements
      where statement ~ 'clients|authenticators'`.execute(tx);
      const explain = ({ name, count }) =>
        sql.raw(`explain execute "${name}"(${Array(count).fill('null')})`).execute(tx);
      return (await Promise.all(rows.map(explain))).map((plan) =>
        plan.rows.flatMap(Object.values).join('\n'),
      );
    });
  expect(plans).toEqual(Array(4).fill(expect.stringMatching(/Index Cond: .*account_id = .*client_id = /)));
});
