import { type Kysely, sql } from 'kysely';

const STATEMENTS = [
  `alter table clients
    add column suspended_at timestamptz,
    add column suspension_reason text,
    add column factor_removed_at timestamptz`,
  'create index clients_suspended on clients (account_id, client_id) where suspended_at is not null',
  // Until now only the log knew. A rotation is told by the age of the new authenticator.
  `update clients set factor_removed_at = removal.at from (
      select client_uuid, max(occurred_at) as at from access_events where type = 'AUTHENTICATOR_REMOVED' group by 1
    ) as removal where clients.id = removal.client_uuid`,

  `create table recovery_passes (
    account_id uuid not null references accounts,
    client_uuid uuid primary key references clients (id) on delete cascade,
    pass_hash text not null,
    maker_id uuid,
    holder text,
    spent_at timestamptz,
    expires_at timestamptz not null
  )`,
  'create index recovery_passes_by_maker on recovery_passes (maker_id)',
  'create index recovery_passes_expiring on recovery_passes (expires_at)',

  `alter table remembered_browsers add column method text not null default 'CODE'`,
  `update remembered_browsers set method = 'RECOVERY_CODE' where by_recovery_code`,
  'alter table remembered_browsers drop column by_recovery_code',

  'alter table challenges add column factors_changed_at timestamptz',
  'alter table brandings add column support_url text',

  'alter table access_events add column reason text, add column method text',
  // What an API key does has no member, so validations do not write to this index.
  `create index access_events_by_member on access_events (account_id, lower(member_email collate "C"), seq)
    where member_email is not null`,
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
