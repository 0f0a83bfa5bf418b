import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { alterStatements } from '../support/odd-settings.ts';
import { newDatabase, serve } from '../support/own-database.ts';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { expectSafeguardsHold } from '../support/safeguards.ts';
import { runSql } from '../support/sql.ts';
import { until } from '../support/subscriptions.ts';

test("odd settings change nothing behind PgBouncer, and the pool's other users keep theirs", async () => {
  const { database, url, name } = await newDatabase();
  await runSql(url, alterStatements(`database ${name}`));
  const databaseUrl = await startPgBouncer(url);
  const server = await serve(database, { databaseUrl, databaseSchema: 'tg' });

  await expectSafeguardsHold(server);
  // As after a restart. These settings end the connection whose check fails, which must not keep it from being settled.
  await runSql(url, 'update tg.tickgate_history set postmaster_start = null');
  await until(async () => (await fetch(`${server.url}/readyz`)).ok);
  const SETTINGS = `select current_setting('synchronous_commit') as commit, current_setting('bytea_output') as bytes`;
  expect((await sql.raw(SETTINGS).execute(server.core().db)).rows).toEqual([{ commit: 'on', bytes: 'hex' }]);
  for (let turn = 0; turn < 6; turn++) {
    expect(await runSql(databaseUrl, SETTINGS)).toEqual([{ commit: 'off', bytes: 'escape' }]);
  }
});
