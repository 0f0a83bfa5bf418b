import { type Kysely, sql } from 'kysely';

// Each new table has one row. They describe this very database, so no backup holds them.
const STATEMENTS = [
  `create table tickgate_history (
    id boolean primary key default true check (id),
    system_id text,
    timeline text,
    database_id text,
    table_id text,
    postmaster_start text,
    changed_at timestamptz,
    keys_id text
  )`,
  'insert into tickgate_history default values',

  // A secret was there at the last change of history unless it was made after that one. No clock can say so.
  `create or replace function tickgate_history_changed_at() returns timestamptz language sql stable
    as 'select changed_at from tickgate_history'`,
  'alter table authenticators add column made_after timestamptz',
  'alter table authenticators alter column made_after set default tickgate_history_changed_at()',

  // No failover or recovery happens within the life of one postmaster, and pg_restore makes the table anew.
  `create or replace function tickgate_check_history(own_keys_id text) returns void language plpgsql as $$
  declare
    started text;
    known record;
  begin
    begin
      started := extract(epoch from pg_postmaster_start_time());
    exception when insufficient_privilege or undefined_function or feature_not_supported then null;
    end;
    select keys_id, table_id = tableoid::text and postmaster_start is not distinct from started
        and database_id = (select oid::text from pg_database where datname = current_database()) as is_here
      into known from tickgate_history;
    if found and known.keys_id is distinct from own_keys_id then
      raise exception 'The keys were replaced. Restart this server.' using errcode = '57T03';
    elsif known.is_here is not true then
      raise exception 'The history of the database may have changed.' using errcode = '57T02';
    end if;
  end $$`,

  `create table tickgate_clock (
    id boolean primary key default true check (id),
    seen_at timestamptz,
    jump_seconds bigint not null default 0,
    doubted_until timestamptz
  )`,
  `insert into tickgate_clock (seen_at)
    select max(occurred_at) from event_counters as counter
    join access_events as event on event.account_id = counter.account_id and seq = last_seq`,
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
