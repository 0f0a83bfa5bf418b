import pg from 'pg';
import { WRITER_MARK } from '../../src/db/setup/writer.ts';

/** Lets a connection of a test's own write where only today's servers may. */
export const AS_WRITER = Object.entries(WRITER_MARK)
  .map(([name, value]) => `set ${name} = '${value}'`)
  .join('; ');

/** Runs statements beside the server, as its database's administrator would. Resolves to the last one's rows. */
export async function runSql(url: string, statements: string) {
  const client = new pg.Client(url);
  await client.connect();
  const results = await client
    .query(AS_WRITER)
    .then(() => client.query(statements))
    .finally(() => client.end());
  return [results].flat().at(-1).rows;
}
