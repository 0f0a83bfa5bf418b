import { chmod } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sdkOf } from '../support/challenges.ts';
import { enrol } from '../support/codes.ts';
import { changesOf, expectPromisesSurvive } from '../support/history.ts';
import { newDatabase, serve } from '../support/own-database.ts';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { findPostgres, runProgram } from '../support/postgres-programs.ts';
import { emptyFolder } from '../support/processes.ts';
import { runSql } from '../support/sql.ts';
import { ON_LOOPBACK } from '../support/webhooks.ts';

async function dumpTools() {
  const [programs, folder] = [await findPostgres(), await emptyFolder()];
  await chmod(folder, 0o777);
  const file = join(folder, 'dump');
  return {
    dump: (url) => runProgram(programs, 'pg_dump', ['--format=custom', '--file', file, url]),
    restore: (url, ...flags) => runProgram(programs, 'pg_restore', [...flags, '--dbname', url, file]),
  };
}

test.for([
  ['directly', async (url) => url],
  ['through PgBouncer', startPgBouncer],
])(
  'pg_restore under a server that stays connected %s is noticed before the next answer',
  async ([, reach]) => {
    const { database, url } = await newDatabase();
    const server = await serve(database, { databaseUrl: await reach(url), ...ON_LOOPBACK });
    const { dump, restore } = await dumpTools();
    await expectPromisesSurvive(server, {
      cause: /tables were made anew/,
      copy: () => dump(url),
      goBack: () => restore(url, '--clean', '--single-transaction'),
    });
  },
);

test('a dump that is half loaded is not served, and is recorded once it is whole', async () => {
  const [source, target] = [await newDatabase(), await newDatabase()];
  const original = await serve(source.database);
  const user = await enrol(original);
  const { dump, restore } = await dumpTools();
  await dump(source.url);
  await restore(target.url, '--section=pre-data', '--section=data');
  await expect(serve(source.database, { databaseUrl: target.url })).rejects.toThrow('A dump is being loaded');

  // Every start makes it, if it is missing.
  await runSql(target.url, 'drop index clients_search');
  await restore(target.url, '--section=post-data');
  const server = await serve(source.database, { databaseUrl: target.url });
  const tickgate = sdkOf({ url: server.url, apiKey: original.apiKey });
  expect((await tickgate.validateCode({ clientId: user.clientId, code: user.code(1) })).outcome).toBe(
    'REPLAYED',
  );
  expect(await changesOf(server, original.apiKey)).toHaveLength(1);
});
