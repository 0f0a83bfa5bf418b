import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { newDatabase, serve } from '../../support/own-database.ts';
import { startPostgres } from '../../support/postgres-cluster.ts';
import { runSql } from '../../support/sql.ts';

async function readiness(server) {
  const response = await fetch(`${server.url}/readyz`);
  return `${response.status} ${await response.text()}`;
}

/** Open connections keep the settings that they started with. */
const changeAndReconnect = (name, change) =>
  runSql(
    inject('postgresUrl'),
    `${change}; commit; select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = '${name}'`,
  );

test('a read-only database is not ready, says so, and is ready again once it can write', async () => {
  const { database, name } = await newDatabase();
  const server = await serve(database);
  const user = await enrol(server);
  expect(await readiness(server)).toMatch(/^200/);

  await changeAndReconnect(name, `alter database ${name} set default_transaction_read_only = on`);
  await expect.poll(() => readiness(server)).toMatch(/^503.*read-only/);
  await expect(user.submit(user.code())).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('read-only'),
  });
  expect(await readiness(await serve(database))).toMatch(/^503.*read-only/);

  await changeAndReconnect(name, `alter database ${name} reset default_transaction_read_only`);
  await expect.poll(() => readiness(server)).toMatch(/^200/);
  expect(await user.outcome(user.code())).toBe('VALID');
});

test.each(['update on clients', 'insert on access_events', 'update on event_counters'])(
  'a role without %s is not ready',
  async (right) => {
    const role = `role_${crypto.randomUUID().slice(0, 8)}`;
    await runSql(inject('postgresUrl'), `create role ${role} login password 'secret'`);
    onTestFinished(() => runSql(inject('postgresUrl'), `drop role ${role}`));
    const { database, url } = await newDatabase();
    await runSql(url, `grant all on schema public to ${role}`);
    const databaseUrl = Object.assign(new URL(url), { username: role, password: 'secret' }).href;
    const server = await serve(database, { databaseUrl });
    expect(await readiness(server)).toMatch(/^200/);

    await runSql(url, `revoke ${right} from ${role}`);
    expect(await readiness(server)).toMatch(/^503/);
  },
);

test('a standby is not ready until it is promoted', async () => {
  const cluster = await startPostgres();
  onTestFinished(cluster.destroy);
  const server = await serve((await newDatabase()).database, { databaseUrl: cluster.url });
  const user = await enrol(server);

  await cluster.stop('fast');
  await writeFile(join(cluster.data, 'standby.signal'), '');
  await cluster.start();
  await expect.poll(() => readiness(server), { timeout: 10_000 }).toMatch(/^503.*read-only: it is a standby/);
  await server.restart();
  expect(await readiness(server)).toMatch(/^503.*read-only: it is a standby/);
  await expect(server.ask('{ accessLogCursor }')).rejects.toMatchObject({ code: 'UNAVAILABLE' });

  await runSql(cluster.url, 'select pg_promote()');
  await expect.poll(() => readiness(server), { timeout: 10_000 }).toMatch(/^200/);
  server.clock.advance(60);
  expect(await user.outcome(user.code())).toBe('VALID');
});
