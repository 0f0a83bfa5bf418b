import { compiledOnce } from '../sql/compiled.ts';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';
import type { Branding } from './rows.ts';

/** An account that has never set its branding has nulls. */
export type AccountBranding = Branding & { id: string; defaultIssuer: string };

const selectBrandings = compiledOnce((db, accountIds: string[]) =>
  db
    .selectFrom('accounts')
    .leftJoin('brandings', 'brandings.accountId', 'accounts.id')
    .select(['id', 'name', 'color', 'logo', 'supportUrl', 'defaultIssuer'])
    .where(isAnyOf('id', accountIds)),
);

export async function findBrandings(db: Db, accountIds: string[]): Promise<AccountBranding[]> {
  return (await db.executeQuery(selectBrandings(db, accountIds))).rows;
}

export function saveBranding(tx: Tx, accountId: string, changes: Partial<Branding>): Promise<Branding> {
  return tx
    .insertInto('brandings')
    .values({ accountId, ...changes })
    .onConflict((conflict) => conflict.column('accountId').doUpdateSet(changes))
    .returning(['name', 'color', 'logo', 'supportUrl'])
    .executeTakeFirstOrThrow();
}
