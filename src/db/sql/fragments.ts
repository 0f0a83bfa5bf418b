import { type Expression, type RawBuilder, sql } from 'kysely';
import { horizonOf } from '../../rules/time.ts';
import type { Db } from '../tables.ts';

/** `column = any(values)`: one parameter however many values, and valid for none. */
export function isAnyOf(column: string, values: readonly string[]): RawBuilder<boolean> {
  return sql<boolean>`${sql.ref(column)} = any(${values})`;
}

/** The opposite of `isPending`, for a column that may be null. */
export function isOver(column: string, now: Date, longestSeconds: number): RawBuilder<boolean> {
  const end = sql.ref(column);
  return sql<boolean>`(${end} > ${now} and ${end} <= ${horizonOf(now, longestSeconds)}) is not true`;
}

/** A keyset page: at most `limit` rows with keys strictly between the bounds. */
export interface KeyRange<Key> {
  above?: Key;
  below?: Key;
  order: 'asc' | 'desc';
  limit: number;
}

/**
 * For a page that is read along an index. Until a table is analyzed, as right after an import, the planner takes
 * it for tiny and sorts all the rest for every page. With a limit that it cannot see, it plans for the first rows.
 */
export const unseenLimit = (limit: number): RawBuilder<number> => sql<number>`(select ${limit}::bigint)`;

/** In `probeEach`, the id that is being looked up. */
export const WANTED_ID = sql<string>`wanted.id`;

/**
 * Runs `probe` once for each distinct id, in key order. Given `= any`, a plan for the average account, or
 * for a table that is growing fast, may read all of an account's rows. The planner is not shown how many
 * ids there are, or it would plan a prepared statement anew for every short list.
 */
export function probeEach<Row>(ids: readonly string[], probe: Expression<Row>): RawBuilder<Row> {
  return sql<Row>`
    select found.*
    from (select distinct id collate "C" as id from unnest((select ${ids}::text[])) as given(id) order by 1) as wanted,
      lateral (select * from ${probe} as probe offset 0) as found`;
}

/** Deletes the rows that `rest` selects, waiting for none that is locked. */
export function deletionOfUnlocked(table: string, rest: RawBuilder<unknown>): RawBuilder<unknown> {
  return sql`
    delete from ${sql.table(table)} where ctid = any(array(
      select ctid from ${sql.table(table)} ${rest} for update skip locked
    ))`;
}

/** Returns how many went. */
export async function deleteUnlocked(db: Db, table: string, rest: RawBuilder<unknown>): Promise<number> {
  const { numAffectedRows } = await deletionOfUnlocked(table, rest).execute(db);
  return Number(numAffectedRows);
}
