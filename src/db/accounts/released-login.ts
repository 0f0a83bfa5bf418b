// A 0.1.0 server knows no members. It gives every scope to whoever has the password in the account's row.
import { sql } from 'kysely';
import type { Tx } from '../tables.ts';

/** A well-formed hash that no password has, so that the refusal looks like any other. */
const NO_PASSWORD = `$argon2id$v=19$m=19456,t=2,p=1$${'A'.repeat(22)}$${'A'.repeat(43)}`;

/** Turns off, for this transaction, the triggers that keep members in step with what a 0.1.0 server writes. */
export async function takeOverMembers(tx: Tx): Promise<void> {
  await sql`select set_config('tickgate.writes_members', 'on', true)`.execute(tx);
}

/**
 * Leaves the first owner's password in the account's row only while that member may do everything, without
 * a condition that 0.1.0 would not check. A change also ends the account's tokens there, but not here.
 */
export async function syncReleasedLogin(tx: Tx, accountId: string): Promise<void> {
  await takeOverMembers(tx);
  const wanted = sql`coalesce((
    select members.password_hash from members
    where account_id = accounts.id and is_first and role = 'OWNER' and not members_need_second_factor
  ), ${NO_PASSWORD})`;
  await sql`
    update accounts set password_hash = ${wanted}, token_epoch = token_epoch + 1
    where id = ${accountId} and password_hash <> ${wanted}`.execute(tx);
}
