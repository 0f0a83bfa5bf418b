// Which PostgreSQL schema holds Tickgate's tables.
import { sql } from 'kysely';
import type { Db } from '../tables.ts';

export const SCHEMA_SETTING = 'TICKGATE_DATABASE_SCHEMA (--database-schema)';

export const HISTORY_TABLE = 'tickgate_migration';

/** Kysely's default name, which a database that was made with it keeps. */
const FIRST_HISTORY_TABLE = 'kysely_migration';

export interface SchemaWishes {
  /** By the operator's setting. */
  named?: string;
  /** By Prisma's `?schema=`. Tables with `FIRST_HISTORY_TABLE` were placed without regard to it. */
  inUrl?: string;
}

/** A schema that holds a Tickgate. */
interface Home {
  schema: string;
  history: string;
  isOnPath: boolean;
  isOwn: boolean;
}

export interface Location {
  schema: string;
  history: string;
  isNew: boolean;
  warnings: string[];
}

/** Those on the search path come first, in its order. */
async function findHomes(db: Db): Promise<Home[]> {
  const { rows } = await sql<Home>`
    select nspname::text as schema, min(history.relname::text) as history,
      nspname = any(current_schemas(false)) as is_on_path, pg_has_role(min(log.relowner), 'usage') as is_own
    from pg_namespace as space
      join pg_class as log on log.relnamespace = space.oid and log.relname = 'event_tallies'
      join pg_class as history on history.relnamespace = space.oid
    where history.relname = ${HISTORY_TABLE} or (history.relname = ${FIRST_HISTORY_TABLE} and not exists (
      select from pg_class where relnamespace = space.oid and relname = ${HISTORY_TABLE}))
    group by nspname
    order by array_position(current_schemas(false), nspname), nspname`.execute(db);
  return rows;
}

async function followSearchPath(db: Db, homes: Home[]): Promise<string> {
  if (homes[0]?.isOnPath) return homes[0].schema;
  const { rows } = await sql<{ first: string | null; isShared: boolean }>`
    select nullif(current_schema(), 'pg_catalog')::text as first,
      source not in ('default', 'client') as is_shared
    from pg_settings where name = 'search_path'`.execute(db);
  const { first = null, isShared = false } = rows[0] ?? {};
  // A path that was changed for the whole database or role must not lose the users, and start anew.
  const [own, rival] = homes.filter(({ isOwn }) => isOwn);
  if (own && !rival && (isShared || first === null)) return own.schema;
  return first ?? 'public';
}

async function chooseSchema(db: Db, { named, inUrl }: SchemaWishes, homes: Home[]): Promise<string> {
  if (named !== undefined) return named;
  if (inUrl === undefined) return followSearchPath(db, homes);
  if (homes.some(({ schema }) => schema === inUrl)) return inUrl;
  return homes.find(({ isOnPath, history }) => isOnPath && history === FIRST_HISTORY_TABLE)?.schema ?? inUrl;
}

export async function locate(db: Db, wishes: SchemaWishes): Promise<Location> {
  const homes = await findHomes(db);
  const schema = await chooseSchema(db, wishes, homes);
  const home = homes.find((candidate) => candidate.schema === schema);
  const warnings: string[] = [];
  if (wishes.named === undefined && (wishes.inUrl ?? schema) !== schema) {
    warnings.push(
      `Tickgate's tables are in the schema "${schema}", so ?schema= in DATABASE_URL is not followed.`,
    );
  }
  if (!home && homes[0] && wishes.named === undefined) {
    warnings.push(
      `This is a new, empty Tickgate in the schema "${schema}". To use the one in "${homes[0].schema}", set ${SCHEMA_SETTING}.`,
    );
  }
  return { schema, history: home?.history ?? HISTORY_TABLE, isNew: !home, warnings };
}

/** For the rest of the transaction. */
export async function enterSchema(tx: Db, schema: string): Promise<void> {
  // The plugin would turn the name into snake case.
  const db = tx.withoutPlugins();
  // "create schema if not exists" needs the right to create one, even if it exists.
  const { rows } = await sql`select from pg_namespace where nspname = ${schema}`.execute(db);
  if (rows.length === 0) await sql`create schema ${sql.id(schema)}`.execute(db);
  await sql`set local search_path = ${sql.id(schema)}, pg_temp`.execute(db);
}
