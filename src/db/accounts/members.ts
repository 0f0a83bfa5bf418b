import { type RawBuilder, sql } from 'kysely';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';
import { ACCOUNT_SETTINGS } from './accounts.ts';
import type { Account, Member, MemberRow, Role } from './rows.ts';

export interface Membership {
  member: Member;
  account: Account;
}

const HAS_SECOND_FACTOR = sql<boolean>`exists (
  select from clients
  where clients.account_id = case when is_first then members.account_id else members.id end
    and client_id = '' and confirmed_at is not null
)`;

/** One statement, so that a role and its account's epoch are from the same moment. */
async function findWhere(
  db: Db,
  condition: RawBuilder<boolean>,
): Promise<(Membership & Pick<MemberRow, 'passwordHash'>)[]> {
  const rows = await db
    .selectFrom('members')
    .innerJoin('accounts', 'accounts.id', 'members.accountId')
    .select(['members.id', 'members.email', 'members.passwordHash', 'accountId', 'role', 'isFirst'])
    .select([
      'passwordEpoch',
      'loginEpoch',
      'sparedLogin',
      'joinedAt',
      HAS_SECOND_FACTOR.as('hasSecondFactor'),
    ])
    .select([...ACCOUNT_SETTINGS, 'accounts.email as accountEmail', 'createdAt'])
    .where(condition)
    .orderBy('members.foldedEmail')
    .execute();
  return rows.map((row) => {
    const { id, accountId, email, role, isFirst, joinedAt, hasSecondFactor, ...rest } = row;
    const { passwordEpoch, loginEpoch, sparedLogin, passwordHash, accountEmail, ...account } = rest;
    const logins = { passwordEpoch, loginEpoch, sparedLogin };
    return {
      member: { id, accountId, email, role, isFirst, joinedAt, hasSecondFactor, ...logins },
      account: { ...account, id: accountId, email: accountEmail },
      passwordHash,
    };
  });
}

async function findMemberships(db: Db, condition: RawBuilder<boolean>): Promise<Membership[]> {
  return (await findWhere(db, condition)).map(({ member, account }) => ({ member, account }));
}

export function findMembers(db: Db, ids: string[]): Promise<Membership[]> {
  return findMemberships(db, isAnyOf('members.id', ids));
}

export async function findFirstOwner(db: Db, accountId: string): Promise<Membership | undefined> {
  return (await findMemberships(db, sql`is_first and account_id = ${accountId}`))[0];
}

/** With the password's hash, which only a login reads. */
export async function findMemberByEmail(
  db: Db,
  foldedEmail: string,
): Promise<(Membership & Pick<MemberRow, 'passwordHash'>) | undefined> {
  return (await findWhere(db, sql`members.folded_email = ${foldedEmail}`))[0];
}

export async function listMembers(db: Db, accountId: string): Promise<Member[]> {
  return (await findWhere(db, sql`account_id = ${accountId}`)).map(({ member }) => member);
}

export function listAllMembers(db: Db): Promise<Membership[]> {
  return findMemberships(db, sql`true`);
}

/** False when the e-mail address is taken, in any account. */
export async function insertMember(tx: Tx, member: MemberRow): Promise<boolean> {
  const inserted = await tx
    .insertInto('members')
    .values(member)
    .onConflict((conflict) => conflict.column('foldedEmail').doNothing())
    .returning('id')
    .executeTakeFirst();
  return inserted !== undefined;
}

// The lock on an account's row guards its members. The rest of this file needs it.

export async function saveRole(tx: Tx, { id }: Member, role: Role): Promise<void> {
  await tx.updateTable('members').set({ role }).where('id', '=', id).execute();
}

export async function savePassword(tx: Tx, { id }: Member, passwordHash: string): Promise<void> {
  await tx
    .updateTable('members')
    .set({ passwordHash, passwordEpoch: sql`password_epoch + 1` })
    .where('id', '=', id)
    .execute();
}

export async function endOtherLogins(tx: Tx, { id }: Member, sparedLogin: string | null): Promise<void> {
  await tx
    .updateTable('members')
    .set({ sparedLogin, loginEpoch: sql`login_epoch + 1` })
    .where('id', '=', id)
    .execute();
}

export async function deleteMember(tx: Tx, { id }: Member): Promise<void> {
  await tx.deleteFrom('members').where('id', '=', id).execute();
}
