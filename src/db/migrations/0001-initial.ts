import { type Kysely, sql } from 'kysely';

const STATEMENTS = [
  // A key has one row per master key that can open it: two while a master key is being replaced.
  `create table keyring (
    purpose text not null,
    master_key_id text not null,
    wrapped bytea not null,
    primary key (purpose, master_key_id)
  )`,

  `create table accounts (
    id uuid primary key,
    email text not null,
    folded_email text collate "C" not null unique,
    password_hash text not null,
    token_epoch integer not null,
    default_issuer text not null,
    window_steps integer not null,
    throttle_after integer not null,
    lock_after integer not null,
    created_at timestamptz not null
  )`,

  `create table api_keys (
    account_id uuid not null references accounts,
    id uuid not null,
    name text not null,
    prefix text not null,
    key_hash text collate "C" not null unique,
    scopes text[] not null,
    created_at timestamptz not null,
    last_used_at timestamptz,
    expires_at timestamptz,
    revoked_at timestamptz,
    primary key (account_id, id)
  )`,

  // Free space in each page lets a validation update its rows without touching an index, even though
  // last_attempt nearly doubles a row.
  `create table clients (
    account_id uuid not null references accounts,
    client_id text collate "C" not null,
    id uuid not null,
    label text not null,
    issuer text not null,
    search_text text collate "C" not null,
    source text not null,
    generation integer not null,
    reusable_codes boolean not null,
    expires_at timestamptz,
    failure_count integer not null,
    throttled_until timestamptz,
    locked_at timestamptz,
    last_attempt jsonb,
    confirmed_at timestamptz,
    last_validated_at timestamptz,
    created_at timestamptz not null,
    primary key (account_id, client_id)
  ) with (fillfactor = 45)`,
  'create index clients_expiring on clients (expires_at) where expires_at is not null',
  'create index clients_throttled on clients (account_id, throttled_until) where throttled_until is not null',
  'create index clients_locked on clients (account_id, client_id) where locked_at is not null',
  'create index clients_pending on clients (account_id, client_id) where confirmed_at is null',

  // Search gives the same results without this index, so a server that lacks pg_trgm still starts.
  `do $$ begin
    create extension if not exists pg_trgm;
    create index clients_search on clients using gin (search_text gin_trgm_ops);
  exception when insufficient_privilege or undefined_file or undefined_object or feature_not_supported then
    raise warning 'pg_trgm is not available: searching clients will scan the table';
  end $$`,

  `create table authenticators (
    account_id uuid not null,
    client_id text collate "C" not null,
    id uuid not null,
    position integer not null,
    name text,
    type text not null,
    algorithm text not null,
    digits integer not null,
    period integer,
    sealed_secret bytea not null,
    last_step bigint not null,
    drift_steps integer not null,
    steps_ahead jsonb not null,
    confirmed_at timestamptz,
    last_used_at timestamptz,
    created_at timestamptz not null,
    primary key (account_id, client_id, id),
    foreign key (account_id, client_id) references clients on delete cascade,
    check ((type = 'TOTP') = (period is not null))
  ) with (fillfactor = 80)`,

  `create table recovery_codes (
    account_id uuid not null,
    client_id text collate "C" not null,
    code_hash text collate "C" not null,
    used_at timestamptz,
    primary key (account_id, client_id, code_hash),
    foreign key (account_id, client_id) references clients on delete cascade
  )`,

  // Outlives the client, so that an old file cannot bring a removed secret back.
  `create table imported_secrets (
    account_id uuid not null,
    digest text collate "C" not null,
    primary key (account_id, digest)
  )`,

  `create table dry_run_rows (
    account_id uuid not null,
    run_id text collate "C" not null,
    client_id text collate "C" not null,
    digest text collate "C" not null,
    parameters text not null,
    counter bigint not null,
    forget_at timestamptz not null,
    primary key (account_id, run_id, client_id, digest)
  )`,
  'create index dry_run_rows_forgettable on dry_run_rows (forget_at)',

  // Keyed by a digest, since its subjects include whatever strangers type as an e-mail address.
  `create table throttles (
    subject text collate "C" primary key,
    failures integer not null,
    throttled_until timestamptz,
    forget_at timestamptz not null
  )`,
  'create index throttles_forgettable on throttles (forget_at)',

  `create table ended_sessions (
    account_id uuid not null references accounts,
    id uuid not null,
    forget_at timestamptz not null,
    primary key (account_id, id)
  )`,
  'create index ended_sessions_forgettable on ended_sessions (forget_at)',

  `create table event_counters (
    account_id uuid primary key references accounts,
    last_seq bigint not null default 0,
    pruned_seq bigint not null default 0
  ) with (fillfactor = 50)`,

  // No foreign keys: the log outlives what it speaks of.
  `create table access_events (
    account_id uuid not null,
    seq bigint not null,
    occurred_at timestamptz not null,
    type text not null,
    outcome text,
    client_id text collate "C",
    client_uuid uuid,
    authenticator_id uuid,
    api_key_id uuid,
    ip_address text,
    user_agent text,
    detail text,
    primary key (account_id, seq)
  )`,
  'create index access_events_by_client on access_events (account_id, client_id, seq) where client_id is not null',
  `create index access_events_by_type on access_events (account_id, type, seq) where type <> 'CODE_ACCEPTED'`,

  // The log summed by minute and by hour: for charts, and to turn a time into a range of numbers.
  `create table event_tallies (
    account_id uuid not null references accounts,
    span text not null,
    starts_at timestamptz not null,
    type text not null,
    outcome text not null,
    count bigint not null,
    first_seq bigint not null,
    last_seq bigint not null,
    primary key (account_id, span, starts_at, type, outcome)
  ) with (fillfactor = 70)`,
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
