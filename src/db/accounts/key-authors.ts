import { isAnyOf } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';
import type { KeyAuthor } from './rows.ts';

export async function insertKeyAuthor(tx: Tx, author: KeyAuthor): Promise<void> {
  await tx.insertInto('keyAuthors').values(author).execute();
}

export function findKeyAuthors(db: Db, accountId: string, apiKeyIds: string[]): Promise<KeyAuthor[]> {
  return db
    .selectFrom('keyAuthors')
    .selectAll()
    .where('accountId', '=', accountId)
    .where(isAnyOf('apiKeyId', apiKeyIds))
    .execute();
}

export function listKeyAuthors(db: Db, accountId: string): Promise<KeyAuthor[]> {
  return db.selectFrom('keyAuthors').selectAll().where('accountId', '=', accountId).execute();
}
