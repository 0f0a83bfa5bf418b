import { expect, onTestFinished } from 'vitest';
import { startPostgres } from '../support/postgres-cluster.ts';
import { until } from '../support/subscriptions.ts';
import { type Deployment, PATIENCE_MS, queryAt } from './deployment.ts';
import { readLog } from './evidence.ts';

/** A streaming standby of the deployment's PostgreSQL. */
export async function startStandby({ postgres, query, switchPrimary }: Deployment) {
  const standby = await startPostgres({ standbyOf: postgres.url });
  onTestFinished(standby.destroy);
  const onStandby = queryAt(standby.url);
  return {
    /** It has all that was committed before the call, and gets nothing that is committed after it resolves. */
    async stopReceiving() {
      const [{ lsn }] = await query('select pg_current_wal_flush_lsn() as lsn');
      await until(
        async () => (await onStandby(`select where pg_last_wal_replay_lsn() >= '${lsn}'`)).length,
        PATIENCE_MS,
      );
      await onStandby("alter system set primary_conninfo = ''");
      await onStandby('select pg_reload_conf()');
      await until(async () => (await query('select from pg_stat_replication')).length === 0, PATIENCE_MS);
    },

    /** Kills the primary, and resolves to the events that only it had. No server reaches either yet. */
    async promote() {
      await postgres.stop('immediate');
      const [oldLog, [{ promoted }]] = await Promise.all([
        postgres.startFenced().then((url) => readLog(queryAt(url))),
        onStandby('select pg_promote() as promoted'),
      ]);
      expect(promoted).toBe(true);
      const surviving = await readLog(onStandby);
      expect(oldLog.slice(0, surviving.length)).toEqual(surviving);
      return oldLog.slice(surviving.length);
    },

    admitServers: () => switchPrimary(standby.url),
  };
}
