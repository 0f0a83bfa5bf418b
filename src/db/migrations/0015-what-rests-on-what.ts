import { type Kysely, sql } from 'kysely';

const STATEMENTS = [
  // No foreign key to the maker: when a key is deleted, what it made passes to the key that made it.
  `alter table key_authors
    alter column member_id drop not null,
    add column maker_key_id uuid,
    add column is_first boolean not null default false`,
  'insert into key_authors (account_id, api_key_id) select account_id, id from api_keys on conflict do nothing',
  'alter table webhooks add column maker_key_id uuid, add column maker_expires_at timestamptz',

  // Until now only the log knew which key made what.
  `update key_authors set maker_key_id = event.api_key_id
    from access_events as event
    join api_keys as made on made.account_id = event.account_id
      and made.prefix = substring(event.detail from '[(](tg_[a-z0-9]+)[)] with [A-Z, ]+$')
    where event.type = 'API_KEY_CREATED' and event.api_key_id <> made.id
      and key_authors.account_id = made.account_id and key_authors.api_key_id = made.id`,
  `update key_authors set is_first = true
    from api_keys join accounts on accounts.id = api_keys.account_id
    where key_authors.account_id = accounts.id and api_key_id = api_keys.id
      and name = 'First key' and api_keys.created_at = accounts.created_at and maker_key_id is null`,
  `update webhooks set maker_key_id = (
    select api_key_id from access_events as event
    where event.account_id = webhooks.account_id and type in ('WEBHOOK_CREATED', 'WEBHOOK_UPDATED')
      and api_key_id is not null and detail like '%(' || webhooks.id || ')%'
      and (type = 'WEBHOOK_CREATED' or detail like '%, now at %')
    order by seq desc limit 1
  )`,
  `update webhooks set maker_expires_at = expires_at from api_keys
    where api_keys.account_id = webhooks.account_id and api_keys.id = maker_key_id and expires_at > now()`,

  'alter table members add column login_epoch integer not null default 0, add column spared_login text',

  'alter table remembered_browsers add column by_recovery_code boolean not null default false',
  'alter table challenges add column passed_with text',
  'drop index challenges_open',
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
