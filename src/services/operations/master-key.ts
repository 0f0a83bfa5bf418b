import type { KeyObject } from 'node:crypto';
import { lockSetup } from '../../db/database.ts';
import { deleteOtherWrappedKeys, insertWrappedKeys, listWrappedKeys } from '../../db/operations/keyring.ts';
import type { Db } from '../../db/tables.ts';
import { OperatorError } from '../../errors.ts';
import { masterKeyId, unwrapKeyring, wrapKeyring } from '../core/keyring.ts';

/** Lets the new key open the database too. Doing it again, even after the old key is retired, is harmless. */
export function admitMasterKey(db: Db, current: KeyObject, next: KeyObject): Promise<void> {
  return db.transaction().execute(async (tx) => {
    await lockSetup(tx);
    const stored = await listWrappedKeys(tx);
    if (stored.length === 0) throw new OperatorError('The database is empty. Check DATABASE_URL.');
    if (stored.some((key) => key.masterKeyId === masterKeyId(next))) return;
    await insertWrappedKeys(tx, wrapKeyring(unwrapKeyring(stored, current), next));
  });
}

/** Leaves this key as the only one that opens the database, if it does. */
export function retireOtherMasterKeys(db: Db, kept: KeyObject): Promise<void> {
  return db.transaction().execute(async (tx) => {
    await lockSetup(tx);
    unwrapKeyring(await listWrappedKeys(tx), kept);
    await deleteOtherWrappedKeys(tx, masterKeyId(kept));
  });
}
