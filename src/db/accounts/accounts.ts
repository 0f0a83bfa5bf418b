import { sql } from 'kysely';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';
import type { Account, AccountPolicy, AccountRow } from './rows.ts';

/** The columns whose names no other table has, for joins. */
export const ACCOUNT_SETTINGS = [
  'tokenEpoch',
  'defaultIssuer',
  'windowSteps',
  'throttleAfter',
  'lockAfter',
  'rememberDays',
  'passkeyDomain',
  'passkeyOrigins',
  'membersNeedSecondFactor',
] as const;

const COLUMNS = ['id', 'email', ...ACCOUNT_SETTINGS, 'createdAt'] as const;

/** False when the e-mail address is taken. The caller adds the first owner. */
export async function insertAccount(tx: Tx, account: AccountRow): Promise<boolean> {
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
    .set({ ...changes, ...(changes.defaultIssuer && { namesIssuer: true }) })
    .where('id', '=', id)
    .returning(COLUMNS)
    .executeTakeFirstOrThrow();
}

/** An issuer that the policy names stays. */
export async function suggestIssuer(tx: Tx, id: string, defaultIssuer: string): Promise<void> {
  await tx
    .updateTable('accounts')
    .set({ defaultIssuer })
    .where('id', '=', id)
    .where('namesIssuer', '=', false)
    .execute();
}

/** Ends the tokens that were made from the account's keys. */
export async function endKeyTokens(tx: Tx, id: string): Promise<void> {
  await tx.updateTable('accounts').set({ tokenEpoch: sql`token_epoch + 1` }).where('id', '=', id).execute();
}
