// The properties of a PostgreSQL server that no session can change.
import { sql } from 'kysely';
import { OperatorError } from '../../errors.ts';
import type { Db } from '../tables.ts';
import { locate, type SchemaWishes } from './schema.ts';

/** SQL_ASCII stores the bytes as they come, so it loses nothing either. */
const ENCODINGS = ['UTF8', 'SQL_ASCII'];

/** Some hosted services turn these off because their storage does the work, so they only get a warning. */
const CRASH_SAFETY = ['fsync', 'full_page_writes'];

/** Refuses a database that cannot hold every name, and returns warnings about one that may lose commits. */
export async function checkServer(
  db: Db,
  wishes: SchemaWishes,
  { forCommand }: { forCommand: boolean },
): Promise<string[]> {
  const { rows } = await sql<{ name: string; value: string }>`
    select name, current_setting(name) as value
    from unnest(${['server_encoding', ...CRASH_SAFETY]}::text[]) as name`.execute(db);
  const encoding = rows.find(({ name }) => name === 'server_encoding')?.value ?? '';
  // A command still opens existing data, since a backup is the way out.
  if (!ENCODINGS.includes(encoding) && (!forCommand || (await locate(db, wishes)).isNew)) {
    throw new OperatorError(
      `The database's encoding is ${encoding}, which cannot hold every name. Make one with ` +
        '"createdb --encoding UTF8 --template template0"; "tickgate backup" and "tickgate restore" move data into it.',
    );
  }
  return rows
    .filter(({ value }) => value === 'off')
    .map(
      ({ name }) =>
        `PostgreSQL runs with ${name} = off. Unless its storage makes up for that, a power cut can bring spent codes and revoked keys back.`,
    );
}
