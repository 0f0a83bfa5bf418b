import { sql } from 'kysely';
import { horizonOf } from '../../rules/time.ts';
import type { Db, Tx } from '../tables.ts';
import type { Invitation } from './rows.ts';

export async function insertInvitation(tx: Tx, invitation: Invitation): Promise<void> {
  await tx.insertInto('invitations').values(invitation).execute();
}

export function findOpenInvitation(db: Db, tokenHash: string, now: Date): Promise<Invitation | undefined> {
  return db
    .selectFrom('invitations')
    .selectAll()
    .where('tokenHash', '=', tokenHash)
    .where('expiresAt', '>', now)
    .where('createdAt', '<=', horizonOf(now))
    .executeTakeFirst();
}

export function listOpenInvitations(db: Db, accountId: string, now: Date): Promise<Invitation[]> {
  return db
    .selectFrom('invitations')
    .selectAll()
    .where('accountId', '=', accountId)
    .where('expiresAt', '>', now)
    .orderBy('foldedEmail')
    .execute();
}

/** Deletes those that have `value` in `column`, expired or not, and returns them. */
export function deleteInvitations(
  tx: Tx,
  accountId: string,
  column: 'id' | 'foldedEmail' | 'invitedBy',
  value: string,
): Promise<Invitation[]> {
  return tx
    .deleteFrom('invitations')
    .where('accountId', '=', accountId)
    .where(column, '=', value)
    .returningAll()
    .execute();
}

/** After a restore: any of them may have been used or revoked since the backup was taken. */
export async function deleteAllInvitations(tx: Tx): Promise<void> {
  await tx.deleteFrom('invitations').execute();
}

export async function deleteExpiredInvitations(db: Db, now: Date, limit: number): Promise<number> {
  const { numAffectedRows } = await sql`
    delete from invitations where (account_id, id) in (
      select account_id, id from invitations where expires_at <= ${now} limit ${limit} for update skip locked
    )`.execute(db);
  return Number(numAffectedRows);
}
