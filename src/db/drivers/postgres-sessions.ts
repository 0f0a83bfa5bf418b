import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type pg from 'pg';

/**
 * These statements all go by key, so one plan serves every call. Scans are ruled out, or a plan made
 * while a table was small would outlive an import.
 */
const KEYED_PLANS = 'set plan_cache_mode = force_generic_plan; set enable_seqscan = off; set jit = off';

const names = new LRUCache<string, string>({
  max: 100,
  memoMethod: (text) => hash('sha256', text, 'base64url'),
});
const keepsSession = new WeakMap<pg.PoolClient, boolean>();

export type Send = (client: pg.PoolClient, text: string, values: unknown[]) => Promise<pg.QueryResult>;

export const sendPlainly: Send = (client, text, values) => client.query(text, values);

/** A pooler makes up the process id that it greets with, and keeps no session to prepare anything in. */
async function setUpSession(client: pg.PoolClient): Promise<boolean> {
  const { rows } = await client.query('select pg_backend_pid() as pid');
  const isDirect = rows[0].pid === Reflect.get(client, 'processID');
  if (isDirect) await client.query(KEYED_PLANS);
  keepsSession.set(client, isDirect);
  return isDirect;
}

/** Prepares each statement once, where that is possible. Planning would cost more than running it. */
export const sendPrepared: Send = async (client, text, values) => {
  const prepares = keepsSession.get(client) ?? (await setUpSession(client));
  return client.query({ text, values, name: prepares && values.length > 0 ? names.memo(text) : undefined });
};
