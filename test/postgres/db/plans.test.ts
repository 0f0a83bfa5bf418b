import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { browserOn, challengeFor, passedChallenge, sdkOf, typing } from '../../support/challenges.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

test('the shared plans of a login go by the whole key, though the average account has one client', async () => {
  const { db } = server.core();
  const { user, challenge, proof } = await passedChallenge(server);
  await sdkOf(server).generateRecoveryCodes({ clientId: user.clientId });
  const copies = (table, changes) =>
    sql
      .raw(`
    insert into ${table} select (jsonb_populate_record(original, jsonb_build_object(${changes}))).*
    from ${table} as original, generate_series(1, 5000) as n`)
      .execute(db);
  await copies('accounts', "'id', md5(n::text), 'folded_email', n");
  await copies('clients', "'account_id', md5(n::text), 'id', md5(n::text)");
  await copies('authenticators', "'account_id', md5(n::text)");
  await copies('recovery_codes', "'account_id', md5(n::text)");
  await copies('challenges', "'account_id', md5(n::text), 'link_digest', n");
  await sql`analyze`.execute(db);
  await server.restart();
  expect(await challenge.outcome(proof)).toBe('PASSED');
  const next = await challengeFor(server, { clientId: user.clientId });
  expect(await browserOn(server).visit(next, typing(user.code(1)))).toMatchObject({ state: 'redirect' });

  const plans = await server
    .core()
    .reservedDb.transaction()
    .execute(async (tx) => {
      await sql`set local plan_cache_mode = force_generic_plan`.execute(tx);
      const { rows } =
        await sql`select name, cardinality(parameter_types) as count from pg_prepared_statements
      where statement ~ 'clients|authenticators|challenges|recovery_codes' and statement !~ '^insert'`.execute(
          tx,
        );
      const explain = ({ name, count }) =>
        sql.raw(`explain execute "${name}"(${Array(count).fill('null')})`).execute(tx);
      return (await Promise.all(rows.map(explain))).map((plan) =>
        plan.rows.flatMap(Object.values).join('\n'),
      );
    });
  expect(plans).toHaveLength(12);
  for (const plan of plans) {
    expect(plan).not.toMatch(/Seq Scan on (clients|authenticators|challenges|recovery_codes)/);
    expect(plan).toMatch(/Index Cond: .*(client_id|id_digest|link_digest) = /);
    expect(plan).not.toMatch(/Index Cond: \(account_id = \$\d\)/);
  }
});
