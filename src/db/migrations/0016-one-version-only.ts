import { type Kysely, sql } from 'kysely';

// Older servers write nothing any more. With each function goes its trigger.
const FUNCTIONS = [
  // These held 0.1.0 back, or followed what it wrote.
  'refuse_unchecked_secret',
  'refuse_secret_after_rename',
  'refuse_secret_after_erasure',
  'skip_member_address',
  'add_first_owner',
  'copy_password_to_first_owner',
  // The services have these rules now. A server drains `removed_authenticators` when it starts, with the master key.
  'keep_removed_authenticator',
  'forget_browsers_after_recovery',
  'remember_ended_recovery_code',
];

const STATEMENTS = [
  `drop function ${FUNCTIONS.join(', ')} cascade`,

  // `oldest_token_epoch` is unused too. It stays, since 0.2.0 reads it for every request and would answer 500, not 503.
  'alter table accounts drop column password_hash',

  // Where 0.1.0 resynchronized a token, only the log says that its counter is spent.
  `update authenticators set last_used_at = occurred_at from access_events as event
    where authenticators.type = 'HOTP' and last_used_at is null and event.type = 'AUTHENTICATOR_RESYNCHRONIZED'
      and (event.account_id, event.client_id, event.authenticator_id)
        = (authenticators.account_id, authenticators.client_id, authenticators.id)`,

  // A factor's table refers to the client's internal id, and goes with it. 0.1.0 left browsers behind.
  'drop index clients_by_id',
  'create unique index clients_by_id on clients (id)',
  'delete from remembered_browsers where not exists (select from clients where id = client_uuid)',
  'alter table remembered_browsers add foreign key (client_uuid) references clients (id) on delete cascade',
  'create index remembered_browsers_by_client on remembered_browsers (client_uuid)',
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
