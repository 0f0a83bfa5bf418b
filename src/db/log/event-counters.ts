import { sql } from 'kysely';
import { compiledOnce } from '../sql/compiled.ts';
import { isAnyOf } from '../sql/fragments.ts';
import { writeLater } from '../sql/round-trips.ts';
import type { Db, Tx } from '../tables.ts';
import type { LogRestore } from './rows.ts';

/** An account's log holds the events numbered from just past `prunedSeq` to `lastSeq`. */
export interface LogBounds {
  accountId: string;
  prunedSeq: number;
  lastSeq: number;
  restores: LogRestore[] | null;
}

export function findLogBounds(db: Db, accountIds: string[]): Promise<LogBounds[]> {
  return db.selectFrom('eventCounters').selectAll().where(isAnyOf('accountId', accountIds)).execute();
}

export async function readLogBounds(db: Db, accountId: string): Promise<LogBounds> {
  const [bounds] = await findLogBounds(db, [accountId]);
  if (!bounds) throw new Error('The account has no event counter.');
  return bounds;
}

const selectCounterForUpdate = compiledOnce((db, accountId: string) =>
  db.selectFrom('eventCounters').select('accountId').where('accountId', '=', accountId).forNoKeyUpdate(),
);

/** Takes the lock that appending an event takes, and like that comes after a transaction's other locks. */
export function lockLog(tx: Tx, accountId: string): Promise<void> {
  return writeLater(tx, selectCounterForUpdate(tx, accountId));
}

/** Notes in every log that it goes on from its present end under `mark`. */
export async function appendRestore(tx: Tx, mark: string): Promise<void> {
  const restore = sql`jsonb_build_object('afterSeq', last_seq, 'mark', ${mark}::text)`;
  await sql`update event_counters set restores = coalesce(restores, '[]') || ${restore}`.execute(tx);
}

/** The ids of all accounts, each once, at most `limit` at a time. */
export async function* walkLogs(db: Db, limit: number): AsyncGenerator<string[]> {
  const all = db.selectFrom('eventCounters').select('accountId').orderBy('accountId').limit(limit);
  for (let next = all; ; ) {
    const ids = (await next.execute()).map((row) => row.accountId);
    const last = ids.at(-1);
    if (last === undefined) return;
    yield ids;
    if (ids.length < limit) return;
    next = all.where('accountId', '>', last);
  }
}

/** In all accounts, with those that retention has deleted. */
export async function countEventsEver(db: Db): Promise<number> {
  const total = sql<number>`coalesce(sum(last_seq), 0)::bigint`.as('total');
  return (await db.selectFrom('eventCounters').select(total).executeTakeFirstOrThrow()).total;
}
