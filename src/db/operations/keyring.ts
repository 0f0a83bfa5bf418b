import type { Db, Tx } from '../tables.ts';
import type { WrappedKey } from './rows.ts';

export function listWrappedKeys(db: Db): Promise<WrappedKey[]> {
  return db.selectFrom('keyring').selectAll().execute();
}

export async function insertWrappedKeys(tx: Tx, keys: WrappedKey[]): Promise<void> {
  await tx
    .insertInto('keyring')
    .values(keys)
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

export async function deleteOtherWrappedKeys(tx: Tx, masterKeyId: string): Promise<void> {
  await tx.deleteFrom('keyring').where('masterKeyId', '<>', masterKeyId).execute();
}

export async function replaceWrappedKeys(tx: Tx, keys: WrappedKey[]): Promise<void> {
  await tx.deleteFrom('keyring').execute();
  await insertWrappedKeys(tx, keys);
}
