import pg from 'pg';
import { hasCode, OperatorError } from '../../errors.ts';
import { busy, type FairQueueOptions } from '../../fair-queue.ts';
import type { Database } from '../database.ts';
import { type Installation, migrate } from '../setup/migrate.ts';
import type { SchemaWishes } from '../setup/schema.ts';
import { checkServer } from '../setup/server-check.ts';
import type { Connection } from './connection.ts';
import { createDatabase } from './kysely.ts';
import { routeTo } from './postgres-client.ts';
import { describeCause, isRefusal, outageForCallers, outageForOperator } from './postgres-faults.ts';
import { HistoryCheck } from './postgres-history.ts';
import { createNotifier } from './postgres-notifier.ts';
import { Session, type SessionRules } from './postgres-sessions.ts';
import { pinsOf, type TimeLimits } from './postgres-settings.ts';
import { readPostgresUrl, type Target } from './postgres-url.ts';
import { OutageWatch } from './postgres-watch.ts';
import { PARSERS } from './values.ts';

/** Of each of the two pools. */
const POOL_SIZE = 5;
const MAX_WAITING = 2048;
const CONNECT_TIMEOUT_MS = 2000;
const QUERY_TIMEOUT_MS = 5000;

/** The reserved pool needs none: its work comes in batches, of which an account has at most two of a kind at a time. */
const COMMON_QUEUE: FairQueueOptions = { slots: POOL_SIZE, maxWaiting: MAX_WAITING, patienceMs: 3000 };

/** A new connection is slow for seconds, until its caches have filled. Some firewalls forget one after four minutes. */
const IDLE_LIFETIME_MS = 120_000;

/** The idle limit frees the locks of a server that hangs in a transaction, which would stop all the others. */
const SERVING_LIMITS: TimeLimits = { statement: 4000, idleInTransaction: 3000 };
const NO_LIMITS: TimeLimits = { statement: 0, idleInTransaction: 0 };

/** Says only that an earlier statement of the transaction failed. */
const AFTER_FAILURE = '25P02';

const types = new pg.TypeOverrides();
for (const [type, parse] of Object.entries(PARSERS)) types.setTypeParser(Number(type), parse);

interface PoolRules extends SessionRules {
  watch: Pick<OutageWatch, 'wait'>;
  outage(cause: unknown): Error;
}

function wrap(client: pg.PoolClient, session: Session, { watch, outage }: PoolRules): Connection {
  let broken: Error | undefined;
  let refusal: Error | undefined;
  return {
    async run(statements) {
      // After a time-out the connection's state is unknown; even a rollback could hang on it.
      if (broken) throw broken;
      try {
        const results = await watch.wait(() => session.send(statements));
        return results.map(({ rows, rowCount }) => ({ rows: rows ?? [], rowCount: rowCount ?? 0 }));
      } catch (error) {
        if (isRefusal(error)) {
          // Kysely's migrator swallows a failure and goes on, which would hide the cause.
          if (!refusal || error.code !== AFTER_FAILURE) refusal = error;
          throw refusal;
        }
        broken = outage(error instanceof pg.DatabaseError ? error : (session.farewell ?? error));
        throw broken;
      }
    },
    release: () => client.release(broken),
  };
}

function configOf(target: Target, patient: boolean): pg.PoolConfig {
  return {
    ...routeTo(target, patient ? 5 * CONNECT_TIMEOUT_MS : CONNECT_TIMEOUT_MS),
    application_name: 'tickgate',
    max: POOL_SIZE,
    pipeline: true,
    idleTimeoutMillis: IDLE_LIFETIME_MS,
    query_timeout: patient ? undefined : QUERY_TIMEOUT_MS,
    types,
  };
}

function connect(pool: pg.Pool, rules: PoolRules, queue?: FairQueueOptions): Database {
  const sessions = new WeakMap<pg.PoolClient, Session>();
  // A lost connection also fails its next query; unheard, this event would end the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => sessions.set(client, new Session(client, rules)));
  const database = createDatabase({
    async acquire() {
      if (pool.waitingCount >= MAX_WAITING) throw busy();
      try {
        const client = await rules.watch.wait(
          () => pool.connect(),
          (late) => late.release(),
        );
        return wrap(client, sessions.get(client) as Session, rules);
      } catch (error) {
        throw rules.outage(error);
      }
    },
    close: () => pool.end(),
    queue,
  });
  return {
    ...database,
    guardWith(guard) {
      database.guardWith(guard);
      rules.history?.guardWith(guard);
    },
  };
}

function connectPatiently(target: Target, schema?: string, rules: Partial<PoolRules> = {}): Database {
  return connect(new pg.Pool(configOf(target, true)), {
    pins: pinsOf(NO_LIMITS, schema),
    prepares: false,
    watch: { wait: (start) => start() },
    outage: outageForOperator,
    ...rules,
  });
}

function explainFailure(target: Target, error: unknown): Error {
  if (error instanceof OperatorError) return error;
  const reason = describeCause(hasCode(error, 'UNAVAILABLE') ? error.cause : error);
  const hints = target.namesHost
    ? []
    : ['For a Unix socket, add its folder, as in ?host=/var/run/postgresql.'];
  return new OperatorError(
    [`Cannot use the database at ${target.description}: ${reason}.`, ...hints, ...target.warnings].join(' '),
  );
}

function openForServing(target: Target, schema: string): Database {
  const config = configOf(target, false);
  const watch = new OutageWatch(config);
  const outage = outageForCallers;
  const history = new HistoryCheck(() => connectPatiently(target, schema, { outage }));
  const rules = { pins: pinsOf(SERVING_LIMITS, schema), watch, outage, history };
  const commonPool = new pg.Pool({ ...config, stream: watch.createSocket });
  const reservedPool = new pg.Pool({ ...config, stream: watch.createSocket });
  const common = connect(commonPool, { ...rules, prepares: false }, COMMON_QUEUE);
  const reserved = connect(reservedPool, { ...rules, prepares: true });
  return {
    ...common,
    reservedDb: reserved.db,
    pools: [commonPool, reservedPool],
    notifier: createNotifier(common.db, config),
    guardWith(guard) {
      for (const pool of [common, reserved]) pool.guardWith(guard);
    },
    close: async () =>
      void (await Promise.all([common.close(), reserved.close()]).finally(() => watch.stop())),
  };
}

function openForCommand(target: Target, schema: string): Database {
  const history = new HistoryCheck(() => connectPatiently(target, schema));
  const database = connectPatiently(target, schema, { history });
  return { ...database, notifier: createNotifier(database.db, configOf(target, false)) };
}

async function install(target: Target, wishes: SchemaWishes, patient: boolean): Promise<Installation> {
  const { db, close } = connectPatiently(target);
  try {
    const advice = await checkServer(db, wishes, { forCommand: patient });
    const { schema, warnings } = await migrate(db, wishes);
    return { schema, warnings: [...target.warnings, ...advice, ...warnings] };
  } catch (error) {
    throw explainFailure(target, error);
  } finally {
    await close();
  }
}

interface PostgresOptions {
  /** No time limits: for backups, where a server would rather answer 503. */
  patient?: boolean;
  schema?: string;
}

export async function openPostgres(url: string, options: PostgresOptions = {}): Promise<Database> {
  const { patient = false } = options;
  const target = readPostgresUrl(url);
  const { schema, warnings } = await install(
    target,
    { named: options.schema, inUrl: target.schema },
    patient,
  );
  return { ...(patient ? openForCommand : openForServing)(target, schema), warnings };
}
