import { type SelectQueryBuilder, sql } from 'kysely';
import type { Db, Tables } from '../tables.ts';
import type { EventType } from './event-types.ts';
import type { EventTally } from './rows.ts';

/** One account's events of one type, numbered from `firstSeq` to `lastSeq` inclusive. */
export interface EventRange {
  accountId: string;
  type: EventType;
  firstSeq: number;
  lastSeq: number;
}

/** `count` events of a type, the first and last of which have these numbers. */
export type Run = Pick<EventTally, 'count' | 'firstSeq' | 'lastSeq'>;

/** A run for each hour or minute that reaches into the range, by descending `lastSeq`. */
export function listRuns(db: Db, range: EventRange, span: EventTally['span']): Promise<Run[]> {
  return db
    .selectFrom('eventTallies')
    .select([
      sql<number>`sum(count)::bigint`.as('count'),
      sql<number>`min(first_seq)`.as('firstSeq'),
      sql<number>`max(last_seq)`.as('lastSeq'),
    ])
    .where('accountId', '=', range.accountId)
    .where('span', '=', span)
    .where('type', '=', range.type)
    .where('lastSeq', '>=', range.firstSeq)
    .where('firstSeq', '<=', range.lastSeq)
    .groupBy('startsAt')
    .orderBy(sql`max(last_seq)`, 'desc')
    .execute();
}

function within(db: Db, range: EventRange): SelectQueryBuilder<Tables, 'accessEvents', object> {
  return db
    .selectFrom('accessEvents')
    .where('accountId', '=', range.accountId)
    .where('type', '=', range.type)
    .where('seq', '>=', range.firstSeq)
    .where('seq', '<=', range.lastSeq);
}

export async function countEvents(db: Db, range: EventRange): Promise<number> {
  const query = within(db, range).select(sql<number>`count(*)`.as('count'));
  return (await query.executeTakeFirstOrThrow()).count;
}

/** The number of the event that has `offset` newer ones in the range. */
export async function findSeqAtOffset(db: Db, range: EventRange, offset: number): Promise<number> {
  const query = within(db, range).select('seq').orderBy('seq', 'desc').offset(offset).limit(1);
  return (await query.executeTakeFirstOrThrow()).seq;
}
