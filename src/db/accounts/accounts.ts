import { sql } from 'kysely';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';
import { takeOverMembers } from './released-login.ts';
import type { Account, AccountPolicy, AccountWithPassword } from './rows.ts';

/** The columns whose names no other table has, for joins. */
export const ACCOUNT_SETTINGS = [
  'tokenEpoch',
  'oldestTokenEpoch',
  'defaultIssuer',
  'windowSteps',
  'throttleAfter',
  'lockAfter',
  'rememberDays',
  'membersNeedSecondFactor',
] as const;

const COLUMNS = ['id', 'email', ...ACCOUNT_SETTINGS, 'createdAt'] as const;

/** False when the e-mail address is taken. The caller adds the first owner. */
export async function insertAccount(tx: Tx, account: AccountWithPassword): Promise<boolean> {
  await takeOverMembers(tx);
  const inserted = await tx
    .insertInto('accounts')
    .values(account)
    .onConflict((conflict) => conflict.column('foldedEmail').doNothing())
    .returning('id')
    .executeTakeFirst();
  if (inserted) await tx.insertInto('eventCounters').values({ accountId: account.id }).execute();
  return inserted !== undefined;
}

export async function hasAccounts(db: Db): Promise<boolean> {
  return (await db.selectFrom('accounts').select('id').limit(1).executeTakeFirst()) !== undefined;
}

export function findAccounts(db: Db, ids: string[]): Promise<Account[]> {
  return db.selectFrom('accounts').select(COLUMNS).where(isAnyOf('id', ids)).execute();
}

export function findAccountByEmail(db: Db, foldedEmail: string): Promise<Account | undefined> {
  return db.selectFrom('accounts').select(COLUMNS).where('foldedEmail', '=', foldedEmail).executeTakeFirst();
}

export function listAccounts(db: Db): Promise<Account[]> {
  return db.selectFrom('accounts').select(COLUMNS).orderBy('foldedEmail').execute();
}

export async function lockAccount(tx: Tx, id: string): Promise<void> {
  await tx.selectFrom('accounts').select('id').where('id', '=', id).forNoKeyUpdate().execute();
}

export function updateAccount(tx: Tx, id: string, changes: Partial<AccountPolicy>): Promise<Account> {
  return tx
    .updateTable('accounts')
    .set(changes)
    .where('id', '=', id)
    .returning(COLUMNS)
    .executeTakeFirstOrThrow();
}

/** Ends the tokens of the account's keys and of its first owner, on servers of every version. */
export function endAccountTokens(tx: Tx, id: string): Promise<Account> {
  return tx
    .updateTable('accounts')
    .set({ tokenEpoch: sql`token_epoch + 1`, oldestTokenEpoch: sql`token_epoch + 1` })
    .where('id', '=', id)
    .returning(COLUMNS)
    .executeTakeFirstOrThrow();
}
