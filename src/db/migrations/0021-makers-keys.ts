import { type Kysely, sql } from 'kysely';

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`alter table challenges add column maker_key_hash text`.execute(db);
}
