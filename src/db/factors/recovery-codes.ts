import type { Client, RecoveryCode } from '../../rules/state.ts';
import { isAnyOf } from '../sql/fragments.ts';
import { insertRows } from '../sql/given-rows.ts';
import type { Db, Tx } from '../tables.ts';

const COLUMNS: Record<keyof RecoveryCode, string> = {
  accountId: 'uuid',
  clientId: 'text',
  codeHash: 'text',
  importMark: 'text',
  madeUnder: 'text',
  unsavedIn: 'text',
  usedAt: 'timestamptz',
};

export async function findRecoveryCodes(
  db: Db,
  accountId: string,
  clientIds: string[],
): Promise<RecoveryCode[]> {
  if (clientIds.length === 0) return [];
  return db
    .selectFrom('recoveryCodes')
    .selectAll()
    .where('accountId', '=', accountId)
    .where(isAnyOf('clientId', clientIds))
    .execute();
}

/** Returns the old ones. */
export async function replaceRecoveryCodes(
  tx: Tx,
  client: Client,
  codeHashes: string[],
): Promise<RecoveryCode[]> {
  const { accountId, clientId } = client;
  const old = await takeRecoveryCodes(tx, client);
  await insertRecoveryCodes(
    tx,
    codeHashes.map((codeHash) => ({
      accountId,
      clientId,
      codeHash,
      importMark: null,
      madeUnder: null,
      unsavedIn: null,
      usedAt: null,
    })),
  );
  return old;
}

export function takeRecoveryCodes(tx: Tx, { accountId, clientId }: Client): Promise<RecoveryCode[]> {
  return tx
    .deleteFrom('recoveryCodes')
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId)
    .returningAll()
    .execute();
}

export async function insertRecoveryCodes(tx: Tx, codes: RecoveryCode[]): Promise<void> {
  if (codes.length > 0) await insertRows('recoveryCodes', codes, COLUMNS).execute(tx);
}

export async function saveRecoveryCode(
  tx: Tx,
  { accountId, clientId, codeHash, usedAt }: RecoveryCode,
): Promise<void> {
  await tx
    .updateTable('recoveryCodes')
    .set({ usedAt })
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId)
    .where('codeHash', '=', codeHash)
    .execute();
}

export async function saveUnsavedIn(
  tx: Tx,
  { accountId, clientId }: Pick<Client, 'accountId' | 'clientId'>,
  unsavedIn: string | null,
): Promise<void> {
  await tx
    .updateTable('recoveryCodes')
    .set({ unsavedIn })
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId)
    .execute();
}
