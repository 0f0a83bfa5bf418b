import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type pg from 'pg';
import { ONE_PLAN } from '../compiled.ts';

/** PostgreSQL keeps a plan until the next ANALYZE, so one made for a small table would outlive an import. */
const PLAN_LIFETIME_MS = 1000;

interface Session {
  /** False behind a pooler, which keeps no session to prepare anything in. */
  isDirect: boolean;
  plannedAt: number;
}

const names = new LRUCache<string, string>({
  max: 100,
  memoMethod: (text) => hash('sha256', text, 'base64url'),
});
const sessions = new WeakMap<pg.PoolClient, Session>();

export type Send = (client: pg.PoolClient, text: string, values: unknown[]) => Promise<pg.QueryResult>;

export const sendPlainly: Send = (client, text, values) => client.query(text, values);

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
export const sendPrepared: Send = async (client, text, values) => {
  const session = text.startsWith(ONE_PLAN) ? (sessions.get(client) ?? (await meet(client))) : undefined;
  if (!session?.isDirect) return client.query(text, values);
  if (performance.now() - session.plannedAt > PLAN_LIFETIME_MS) {
    session.plannedAt = performance.now();
    await client.query('discard plans');
  }
  return client.query({ text, values, name: names.memo(text) });
};
