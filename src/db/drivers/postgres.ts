import pg from 'pg';
import { asError, hasCode, OperatorError, unavailable } from '../../errors.ts';
import type { Database } from '../database.ts';
import { migrate } from '../migrate.ts';
import type { Db } from '../tables.ts';
import { BIGINT_AS_NUMBER, type Connection, createKysely } from './kysely.ts';
import { createBell } from './postgres-bell.ts';

const POOL_SIZE = 10;
const CONNECT_TIMEOUT_MS = 2000;
const QUERY_TIMEOUT_MS = 5000;

// Set per transaction, since PgBouncer keeps no session. The idle limit frees the locks of a server
// that hangs in the middle of a transaction, which would otherwise stop all the others.
const SERVING_LIMITS = [
  'set local statement_timeout = 4000',
  'set local idle_in_transaction_session_timeout = 3000',
];

/** SQLSTATEs of lost connections, shutdowns, time-outs, deadlocks, exhausted and read-only servers. */
const PASSING_FAULT = /^(08|40|53|57|58|55P03|25P03|25006)/;

const types = new pg.TypeOverrides();
types.setTypeParser(BIGINT_AS_NUMBER.oid, BIGINT_AS_NUMBER.parse);

const databaseAway = (cause: unknown): Error => unavailable('The database is not answering.', cause);

function wrap(client: pg.PoolClient): Connection {
  let broken: Error | undefined;
  return {
    async query(text, values) {
      // After a time-out the connection's state is unknown; even a rollback could hang on it.
      if (broken) throw broken;
      try {
        const result = await client.query(text, values);
        return { rows: result.rows ?? [], rowCount: result.rowCount ?? 0 };
      } catch (error) {
        if (error instanceof pg.DatabaseError && !PASSING_FAULT.test(error.code ?? '')) throw error;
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
    connectionTimeoutMillis: patient ? 5 * CONNECT_TIMEOUT_MS : CONNECT_TIMEOUT_MS,
    query_timeout: patient ? undefined : QUERY_TIMEOUT_MS,
    types,
  };
}

function connect(pool: pg.Pool, patient: boolean): Db {
  // A lost connection also fails its next query; unheard, these events would end the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  return createKysely({
    acquire: () =>
      pool.connect().then(wrap, (error: unknown) => {
        throw databaseAway(error);
      }),
    transactionSetup: patient ? [] : SERVING_LIMITS,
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

/** A `patient` database has no time limits: for backups, where a server would rather answer 503. */
export async function openPostgres(url: string, { patient = false } = {}): Promise<Database> {
  const migrator = connect(new pg.Pool(configOf(url, true)), true);
  try {
    await migrate(migrator);
  } catch (error) {
    throw explainFailure(url, error);
  } finally {
    await migrator.destroy();
  }
  const pool = new pg.Pool(configOf(url, patient));
  const db = connect(pool, patient);
  return { db, pool, bell: createBell(db, configOf(url, false)), close: () => db.destroy() };
}
