import { cpSync, lchownSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { passedChallenge, sdkOf } from '../../support/challenges.ts';
import { enrol } from '../../support/codes.ts';
import { changesOf, expectPromisesSurvive } from '../../support/history.ts';
import { newDatabase, serve } from '../../support/own-database.ts';
import { startPostgres } from '../../support/postgres-cluster.ts';
import { startTestServer } from '../../support/server.ts';
import { runSql } from '../../support/sql.ts';
import { until } from '../../support/subscriptions.ts';
import { ON_LOOPBACK } from '../../support/webhooks.ts';

const SLOW = { timeout: 120_000 };

async function onOwnCluster(prepare = async (url) => url) {
  const cluster = await startPostgres();
  onTestFinished(cluster.destroy);
  const { database } = await newDatabase();
  const settings = { databaseUrl: await prepare(cluster.url), ...ON_LOOPBACK };
  return { cluster, database, settings, server: await serve(database, settings) };
}

/** A standby that has received nothing since. */
async function copyOf(cluster) {
  const copy = `${cluster.data}.copy`;
  await cluster.stop('fast');
  cpSync(cluster.data, copy, { recursive: true });
  const { uid, gid } = statSync(cluster.data);
  for (const name of ['', ...readdirSync(copy, { recursive: true })]) lchownSync(join(copy, name), uid, gid);
  await cluster.start();
  return copy;
}

async function promote(cluster) {
  writeFileSync(join(cluster.data, 'standby.signal'), '');
  await cluster.start();
  await runSql(cluster.url, 'select pg_promote()');
}

const untilReady = (server) => until(async () => (await fetch(`${server.url}/readyz`)).ok);

test('two servers that fail over to a lagging standby record it once, before they answer', SLOW, async () => {
  const { cluster, database, settings, server } = await onOwnCluster();
  const other = await startTestServer({ database, settings, clock: server.clock });
  onTestFinished(other.close);
  let standby: string;
  await expectPromisesSurvive(server, {
    others: [other],
    cause: /another timeline.*replace recovery codes/,
    copy: async () => (standby = await copyOf(cluster)),
    async goBack() {
      await cluster.stop();
      rmSync(cluster.data, { recursive: true });
      renameSync(standby, cluster.data);
      await promote(cluster);
    },
  });
  expect(
    [...server.logLines, ...other.logLines].filter((line) => line.includes('another timeline')),
  ).toHaveLength(1);
});

test('a crash changes no history, and a failover that lost nothing costs no cursor', SLOW, async () => {
  const { cluster, server } = await onOwnCluster();
  const tickgate = sdkOf(server);
  const { challenge, proof, user } = await passedChallenge(server);
  await cluster.stop();
  await cluster.start();
  await untilReady(server);
  expect(await changesOf(server)).toEqual([]);
  expect([await challenge.outcome(proof), await user.outcome(user.code(1))]).toEqual(['PASSED', 'VALID']);

  const types = [];
  const stopping = new AbortController();
  const after = await tickgate.accessLogCursor();
  const following = (async () => {
    for await (const { type } of tickgate.accessEvents({ after }, { signal: stopping.signal }))
      types.push(type);
  })();
  await enrol(server);
  await until(() => types.length === 1);
  await cluster.stop('fast');
  await promote(cluster);
  await untilReady(server);
  await enrol(server);
  await until(() => types.length === 3, 40_000);
  stopping.abort();
  await expect(following).rejects.toMatchObject({ code: 'ABORTED' });
  expect(types).toEqual(['CLIENT_REGISTERED', 'HISTORY_CHANGED', 'CLIENT_REGISTERED']);
});

test(
  'a PostgreSQL that hides its timeline and identity is served, and the log says what that costs',
  SLOW,
  async () => {
    const hidden = ['pg_control_system', 'pg_current_wal_lsn', 'pg_walfile_name', 'pg_postmaster_start_time'];
    const { cluster, server } = await onOwnCluster(async (url) => {
      await runSql(url, 'create role hosted login; grant all on schema public to hosted');
      await runSql(
        url,
        `revoke execute on function ${hidden} from public; revoke select on pg_stat_activity from public`,
      );
      return url.replace('postgres@', 'hosted@');
    });
    const user = await enrol(server);
    await cluster.stop('fast');
    await cluster.start();
    await untilReady(server);
    expect(await user.outcome(user.code())).toBe('VALID');
    expect(server.logLines.join()).toContain('hides its timeline');
  },
);

test('a copy of the database is another history, and starting on it again is not', async () => {
  const { database, url, name } = await newDatabase();
  const first = await startTestServer({ database });
  const user = await enrol(first);
  await first.close();
  const copy = await newDatabase();
  const admin = url.replace(name, 'postgres');
  await runSql(admin, `drop database ${copy.name}`);
  await runSql(admin, `create database ${copy.name} template ${name}`);

  const server = await serve(database, { databaseUrl: copy.url });
  await server.restart();
  expect(await changesOf(server, first.apiKey)).toMatchObject([
    { detail: expect.stringContaining('another database') },
  ]);
  const input = { clientId: user.clientId, code: user.code(1) };
  expect((await sdkOf({ url: server.url, apiKey: first.apiKey }).validateCode(input)).outcome).toBe(
    'REPLAYED',
  );
});
