import pg from 'pg';
import { asError, hasCode, OperatorError, unavailable } from '../../errors.ts';
import type { Database } from '../database.ts';
import { migrate } from '../migrate.ts';
import type { Connection } from './connection.ts';
import { BIGINT_AS_NUMBER, createDatabase } from './kysely.ts';
import { createBell } from './postgres-bell.ts';
import { type Send, sendPlainly, sendPrepared } from './postgres-sessions.ts';
import { OutageWatch } from './postgres-watch.ts';

/** Of each of the two pools. */
const POOL_SIZE = 5;
const MAX_WAITING = 2048;
const CONNECT_TIMEOUT_MS = 2000;
const QUERY_TIMEOUT_MS = 5000;

/** A new connection is slow for seconds, until its caches have filled. Some firewalls forget one after four minutes. */
const IDLE_LIFETIME_MS = 120_000;

// Set per transaction, since PgBouncer keeps no session. The idle limit frees the locks of a server
// that hangs in the middle of a transaction, which would otherwise stop all the others.
const SERVING_LIMITS = [
  'set local statement_timeout = 4000',
  'set local idle_in_transaction_session_timeout = 3000',
];

/**
 * SQLSTATEs of lost connections, shutdowns, time-outs, deadlocks, exhausted and read-only servers, and of
 * statements that were prepared before a newer server's migration.
 */
const PASSING_FAULT = /^(08|40|53|57|58|55P03|25P03|25006|0A000)/;

/** Says only that an earlier statement of the transaction failed. */
const AFTER_FAILURE = '25P02';

const types = new pg.TypeOverrides();
types.setTypeParser(BIGINT_AS_NUMBER.oid, BIGINT_AS_NUMBER.parse);

const databaseAway = (cause: unknown): Error => unavailable('The database is not answering.', cause);

type Watch = Pick<OutageWatch, 'wait'>;

const UNWATCHED: Watch = { wait: (start) => start() };

function wrap(client: pg.PoolClient, watch: Watch, send: Send): Connection {
  let broken: Error | undefined;
  let refusal: Error | undefined;
  return {
    async run(statements) {
      // After a time-out the connection's state is unknown; even a rollback could hang on it.
      if (broken) throw broken;
      try {
        const results = await watch.wait(() => send(client, statements));
        return results.map(({ rows, rowCount }) => ({ rows: rows ?? [], rowCount: rowCount ?? 0 }));
      } catch (error) {
        if (error instanceof pg.DatabaseError && !PASSING_FAULT.test(error.code ?? '')) {
          // Kysely's migrator swallows a failure and goes on, which would hide the cause.
          if (!refusal || error.code !== AFTER_FAILURE) refusal = error;
          throw refusal;
        }
        broken = databaseAway(error);
        throw broken;
      }
    },
    release: () => client.release(broken),
  };
}

function configOf(url: string, patient: boolean): pg.PoolConfig {
  return {
    connectionString: url,
    application_name: 'tickgate',
    max: POOL_SIZE,
    keepAlive: true,
    pipeline: true,
    idleTimeoutMillis: IDLE_LIFETIME_MS,
    connectionTimeoutMillis: patient ? 5 * CONNECT_TIMEOUT_MS : CONNECT_TIMEOUT_MS,
    query_timeout: patient ? undefined : QUERY_TIMEOUT_MS,
    types,
  };
}

function connect(
  pool: pg.Pool,
  transactionSetup: string[] = [],
  watch = UNWATCHED,
  send = sendPlainly,
): Database {
  // A lost connection also fails its next query; unheard, these events would end the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  return createDatabase({
    async acquire() {
      if (pool.waitingCount >= MAX_WAITING) throw unavailable('The server is busy.');
      try {
        const client = await watch.wait(
          () => pool.connect(),
          (late) => late.release(),
        );
        return wrap(client, watch, send);
      } catch (error) {
        throw databaseAway(error);
      }
    },
    transactionSetup,
    close: () => pool.end(),
  });
}

function explainFailure(url: string, error: unknown): Error {
  if (error instanceof OperatorError) return error;
  const cause = asError(hasCode(error, 'UNAVAILABLE') ? error.cause : error);
  const { host, port, database } = new pg.Client(url);
  const reason = cause.message || ('code' in cause ? String(cause.code) : cause.name);
  return new OperatorError(`Cannot use the database at ${host}:${port}/${database}: ${reason}.`);
}

function openForServing(url: string): Database {
  const config = configOf(url, false);
  const watch = new OutageWatch(config);
  const commonPool = new pg.Pool({ ...config, stream: watch.createSocket });
  const reservedPool = new pg.Pool({ ...config, stream: watch.createSocket });
  const common = connect(commonPool, SERVING_LIMITS, watch);
  const reserved = connect(reservedPool, SERVING_LIMITS, watch, sendPrepared);
  return {
    db: common.db,
    reservedDb: reserved.db,
    pools: [commonPool, reservedPool],
    bell: createBell(common.db, config),
    close: async () =>
      void (await Promise.all([common.close(), reserved.close()]).finally(() => watch.stop())),
  };
}

/** A `patient` database has no time limits: for backups, where a server would rather answer 503. */
export async function openPostgres(url: string, { patient = false } = {}): Promise<Database> {
  const migrator = connect(new pg.Pool(configOf(url, true)));
  try {
    await migrate(migrator.db);
  } catch (error) {
    throw explainFailure(url, error);
  } finally {
    await migrator.close();
  }
  if (!patient) return openForServing(url);
  const { db, close } = connect(new pg.Pool(configOf(url, true)));
  return { db, bell: createBell(db, configOf(url, false)), close };
}
