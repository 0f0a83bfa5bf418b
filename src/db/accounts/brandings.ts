import { type Compilable, type Expression, type SqlBool, sql } from 'kysely';
import type { Db, Tx } from '../tables.ts';
import type { Branding } from './rows.ts';

/** An account that has never set its branding has nulls. */
export type AccountBranding = Branding & { id: string; defaultIssuer: string };

/** Of the accounts whose `id` meets the condition. */
export function selectBrandings(db: Db, condition: Expression<SqlBool>): Compilable<AccountBranding> {
  return db
    .selectFrom('accounts')
    .leftJoin('brandings', 'brandings.accountId', 'accounts.id')
    .select(['id', 'name', 'color', 'logo', 'supportUrl', 'defaultIssuer'])
    .where(condition);
}

export async function findBranding(db: Db, accountId: string): Promise<AccountBranding | undefined> {
  return (await db.executeQuery(selectBrandings(db, sql`id = ${accountId}`))).rows[0];
}

export function saveBranding(tx: Tx, accountId: string, changes: Partial<Branding>): Promise<Branding> {
  return tx
    .insertInto('brandings')
    .values({ accountId, ...changes })
    .onConflict((conflict) => conflict.column('accountId').doUpdateSet(changes))
    .returning(['name', 'color', 'logo', 'supportUrl'])
    .executeTakeFirstOrThrow();
}
