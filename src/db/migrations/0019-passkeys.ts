import { type Kysely, sql } from 'kysely';

const STATEMENTS = [
  `alter table accounts
    add column passkey_domain text,
    add column passkey_origins text[] not null default '{}'`,
  'alter table clients add column passkeys_added integer not null default 0',
  'alter table clients rename column factor_removed_at to factor_changed_at',
  'alter table challenges add column user_verified boolean',

  `create table passkeys (
    account_id uuid not null references accounts,
    client_uuid uuid not null references clients (id) on delete cascade,
    id uuid primary key,
    position integer not null,
    name text,
    credential_id text collate "C" not null,
    public_key bytea not null,
    rp_id text not null,
    counter bigint not null,
    transports text[] not null,
    may_sync boolean not null,
    synced boolean not null,
    created_at timestamptz not null,
    last_used_at timestamptz,
    unique (client_uuid, position),
    unique (account_id, credential_id)
  )`,

  // By the clientId, since a first registration has no client yet.
  `create table passkey_prompts (
    account_id uuid not null references accounts,
    client_id text collate "C" not null,
    id uuid primary key,
    client_uuid uuid not null,
    label text,
    binding text not null,
    stamp text not null,
    challenge text not null,
    needs_verified_user boolean not null,
    spent boolean not null,
    last_attempt jsonb,
    expires_at timestamptz not null
  )`,
  'create index passkey_prompts_by_client on passkey_prompts (account_id, client_id)',
  'create index passkey_prompts_expiring on passkey_prompts (expires_at)',
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
