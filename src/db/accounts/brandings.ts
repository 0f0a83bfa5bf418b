import type { Db, Tx } from '../tables.ts';
import type { Branding } from './rows.ts';

/** An account that has never set its branding has nulls. */
export function findBranding(
  db: Db,
  accountId: string,
): Promise<(Branding & { defaultIssuer: string }) | undefined> {
  return db
    .selectFrom('accounts')
    .leftJoin('brandings', 'brandings.accountId', 'accounts.id')
    .select(['name', 'color', 'logo', 'supportUrl', 'defaultIssuer'])
    .where('accounts.id', '=', accountId)
    .executeTakeFirst();
}

export function saveBranding(tx: Tx, accountId: string, changes: Partial<Branding>): Promise<Branding> {
  return tx
    .insertInto('brandings')
    .values({ accountId, ...changes })
    .onConflict((conflict) => conflict.column('accountId').doUpdateSet(changes))
    .returning(['name', 'color', 'logo', 'supportUrl'])
    .executeTakeFirstOrThrow();
}
