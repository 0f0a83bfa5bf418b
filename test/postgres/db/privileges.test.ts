import { randomBytes } from 'node:crypto';
import { expect, inject, onTestFinished, test } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { newDatabase, serve } from '../../support/own-database.ts';
import { runSql } from '../../support/sql.ts';

const OPEN_ROLES = ['public', 'anon', 'authenticated'];

const tablesOpenTo = async (url, role) =>
  (
    await runSql(
      url,
      `select relname from pg_class where relnamespace = 'public'::regnamespace and relkind = 'r' and (
        has_table_privilege('${role}', oid, 'select, delete, truncate') or has_any_column_privilege('${role}', oid, 'update'))`,
    )
  ).map(({ relname }) => relname);

test("PUBLIC, anon and authenticated lose their rights on Tickgate's tables, and on no other", async () => {
  const reporter = `reporter_${randomBytes(4).toString('hex')}`;
  onTestFinished(() => runSql(inject('postgresUrl'), `drop role ${reporter}`));
  const { database, url } = await newDatabase();
  for (const role of ['anon', 'authenticated', reporter]) {
    await runSql(url, `do $$ begin create role ${role}; exception when duplicate_object then null; end $$`);
  }
  await runSql(
    url,
    `alter default privileges in schema public grant all on tables to ${OPEN_ROLES}, ${reporter}`,
  );
  await runSql(url, 'create table invoices (id integer)');
  const expectClosed = async () => {
    for (const role of OPEN_ROLES) expect(await tablesOpenTo(url, role)).toEqual(['invoices']);
    expect(await tablesOpenTo(url, reporter)).toEqual(expect.arrayContaining(['clients', 'access_events']));
  };

  const server = await serve(database);
  await expectClosed();
  await runSql(
    url,
    'grant delete on clients to anon; grant update (revoked_at) on api_keys to authenticated, public',
  );
  await server.restart();
  await expectClosed();
  const user = await enrol(server);
  expect(await user.outcome(user.code())).toBe('VALID');
});
