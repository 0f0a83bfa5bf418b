import { isAnyOf } from './fragments.ts';
import type { Db } from './tables.ts';

/** An account's log holds the events numbered from just past `prunedSeq` to `lastSeq`. */
export interface LogBounds {
  accountId: string;
  prunedSeq: number;
  lastSeq: number;
}

export function findLogBounds(db: Db, accountIds: string[]): Promise<LogBounds[]> {
  return db.selectFrom('eventCounters').selectAll().where(isAnyOf('accountId', accountIds)).execute();
}
