import { sql } from 'kysely';
import type { Db } from '../tables.ts';

const CREATE = sql`do $$ begin
  if to_regclass('clients_search') is not null then return; end if;
  create extension if not exists pg_trgm;
  execute format('create index clients_search on clients using gin (search_text %s.gin_trgm_ops)',
    (select extnamespace::regnamespace from pg_extension where extname = 'pg_trgm'));
exception when insufficient_privilege or undefined_file or undefined_object or feature_not_supported
  or read_only_sql_transaction then null;
end $$`;

/** At every start, since pg_trgm may be installed later, and in any schema. False if it cannot be made. */
export async function ensureSearchIndex(db: Db): Promise<boolean> {
  await CREATE.execute(db);
  return (await sql`select where to_regclass('clients_search') is not null`.execute(db)).rows.length > 0;
}
