// What autovacuum does, by its default thresholds, for a database that has none.
import { sql } from 'kysely';
import type { Db } from '../tables.ts';

export interface UntidyTable {
  name: string;
  needsVacuum: boolean;
}

/** A crash loses the counters, so a table whose size has left its statistics behind is due as well. */
export async function findUntidyTables(db: Db): Promise<UntidyTable[]> {
  const { rows } = await sql<UntidyTable>`
    select name, needs_vacuum from (
      select relid::regclass::text as name,
        n_dead_tup > 50 + 0.2 * reltuples or n_ins_since_vacuum > 1000 + 0.2 * reltuples
          or age(relfrozenxid) > 200000000 as needs_vacuum,
        n_mod_since_analyze > 50 + 0.1 * reltuples
          or pg_relation_size(relid) / 8192 > 10 + 1.5 * relpages as needs_analyze
      from pg_stat_all_tables join pg_class on pg_class.oid = relid where relkind = 'r'
    ) as tables
    where needs_vacuum or (needs_analyze and name <> 'pg_statistic')`.execute(db);
  return rows;
}

export async function tidyTable(db: Db, { name, needsVacuum }: UntidyTable): Promise<void> {
  await sql.raw(`${needsVacuum ? 'vacuum analyze' : 'analyze'} ${name}`).execute(db);
}
