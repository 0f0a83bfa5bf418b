import { sql } from 'kysely';
import { OWN_TABLES } from '../operations/snapshot.ts';
import type { Db } from '../tables.ts';
import { HISTORY_TABLE } from './schema.ts';

interface Grant {
  tableName: string;
  /** Quoted where that is needed. */
  role: string;
}

async function findOpenGrants(db: Db, tables: string[]): Promise<Grant[]> {
  const { rows } = await sql<Grant>`
    select distinct class.oid::regclass::text as table_name, coalesce(quote_ident(rolname), 'public') as role
    from pg_class as class
      join pg_attribute on attrelid = class.oid
      cross join lateral (
        select grantee from aclexplode(relacl) where attnum = 1 union select grantee from aclexplode(attacl)
      ) as given
      left join pg_roles on pg_roles.oid = grantee
    where class.oid in (select to_regclass(name) from unnest(${tables}::text[]) as name)
      and (grantee = 0 or rolname in ('anon', 'authenticated')) and grantee <> relowner
      and rolname is distinct from current_user`.execute(db);
  return rows;
}

/**
 * Supabase and PostgREST serve `anon` and `authenticated` to the whole internet, and default privileges give them
 * every new table, also one from pg_restore. So this runs at every start. False if some rights could not be taken.
 */
export async function closeTablesToPublic(db: Db, migrationTable = HISTORY_TABLE): Promise<boolean> {
  const tables = [...OWN_TABLES, migrationTable, `${migrationTable}_lock`];
  const grants = await findOpenGrants(db, tables);
  if (grants.length === 0) return true;
  const [names, roles] = (['tableName', 'role'] as const).map((part) => [
    ...new Set(grants.map((grant) => grant[part])),
  ]);
  await sql.raw(`revoke all on ${names} from ${roles} cascade`).execute(db);
  return (await findOpenGrants(db, tables)).length === 0;
}
