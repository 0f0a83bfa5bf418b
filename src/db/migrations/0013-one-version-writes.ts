import { type Kysely, sql } from 'kysely';

// Every answer, limit, delivery and erasure writes to one of these. Making a trigger waits for those under way.
const TABLES = ['throttles', 'webhooks', 'erasures', 'event_counters'];

const STATEMENTS = [
  // Older servers take any error of class 57 for an outage, and answer 503.
  `create or replace function tickgate_refuse_older_writer() returns trigger language plpgsql as $$ begin
    if coalesce(nullif(current_setting('tickgate.writer', true), ''), '0')::integer < 3 then
      raise exception 'A newer Tickgate has upgraded this database. Upgrade this server.' using errcode = '57T01';
    end if;
    return null;
  end $$`,
  ...TABLES.map(
    (table) => `create trigger refuse_older_writer before insert or update or delete on ${table}
      for each statement execute function tickgate_refuse_older_writer()`,
  ),
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
