import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { newDatabase, serve } from '../support/own-database.ts';
import { startPostgres } from '../support/postgres-cluster.ts';
import { runSql } from '../support/sql.ts';

test('a server is not ready when PostgreSQL can write into the pages it has, but into no new file', async () => {
  const cluster = await startPostgres();
  onTestFinished(cluster.destroy);
  const server = await serve((await newDatabase()).database, { databaseUrl: cluster.url });
  const readiness = async () => {
    const response = await fetch(`${server.url}/readyz`);
    return `${response.status} ${await response.text()}`;
  };
  expect(await readiness()).toMatch(/^200/);

  // The next files that its connections make are Linux's device without room.
  const folder = join(cluster.data, 'base/pgsql_tmp');
  mkdirSync(folder, { recursive: true });
  for (const { pid } of await runSql(
    cluster.url,
    "select pid from pg_stat_activity where application_name = 'tickgate'",
  )) {
    for (const serial of [0, 1]) symlinkSync('/dev/full', join(folder, `pgsql_tmp${pid}.${serial}`));
  }
  expect(await readiness()).toMatch(/^503.*The database's disk is full/);
  rmSync(folder, { recursive: true });
  expect(await readiness()).toMatch(/^200/);
});
