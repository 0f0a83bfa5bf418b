import type pg from 'pg';
import type { Statement } from './connection.ts';

/** PostgreSQL keeps a plan until the next ANALYZE, so one made for a small table would outlive an import. */
const PLAN_LIFETIME_MS = 1000;

interface Session {
  /** False behind a pooler, which keeps no session to prepare anything in. */
  isDirect: boolean;
  plannedAt: number;
}

const sessions = new WeakMap<pg.PoolClient, Session>();

export type Send = (client: pg.PoolClient, statements: Statement[]) => Promise<pg.QueryResult[]>;

/** With one write to the socket, since each wakes the other side. */
function sendAtOnce(client: pg.PoolClient, queries: pg.QueryConfig[]): Promise<pg.QueryResult[]> {
  const { stream } = client.connection;
  stream.cork();
  try {
    return Promise.all(queries.map((query) => client.query(query)));
  } finally {
    stream.uncork();
  }
}

const unnamed = ({ sql, parameters }: Statement): pg.QueryConfig => ({ text: sql, values: [...parameters] });
const named = (statement: Statement): pg.QueryConfig => ({ name: statement.name, ...unnamed(statement) });

export const sendPlainly: Send = (client, statements) => sendAtOnce(client, statements.map(unnamed));

/** A pooler makes up the process id that it greets with. */
async function meet(client: pg.PoolClient): Promise<Session> {
  const { rows } = await client.query('select pg_backend_pid() as pid');
  const session = {
    isDirect: rows[0].pid === Reflect.get(client, 'processID'),
    plannedAt: performance.now(),
  };
  sessions.set(client, session);
  return session;
}

/** Prepares a validation's statements, where that is possible. Planning costs as much as running them. */
export const sendPrepared: Send = async (client, statements) => {
  const session = statements.some(({ name }) => name)
    ? (sessions.get(client) ?? (await meet(client)))
    : undefined;
  if (!session?.isDirect) return sendPlainly(client, statements);
  if (performance.now() - session.plannedAt > PLAN_LIFETIME_MS) {
    session.plannedAt = performance.now();
    await client.query('discard plans');
  }
  return sendAtOnce(client, statements.map(named));
};
