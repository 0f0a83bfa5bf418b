// A pass has a lock of its own, taken after its client's, because its maker's end deletes it without that one.
import { sql } from 'kysely';
import type { Client, RecoveryPass } from '../../rules/state.ts';
import { deleteUnlocked, isAnyOf } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';

export function findPasses(db: Db, clientUuids: string[]): Promise<RecoveryPass[]> {
  return db.selectFrom('recoveryPasses').selectAll().where(isAnyOf('clientUuid', clientUuids)).execute();
}

export async function lockPass(tx: Tx, { id }: Client): Promise<RecoveryPass | undefined> {
  return tx
    .selectFrom('recoveryPasses')
    .selectAll()
    .where('clientUuid', '=', id)
    .forUpdate()
    .executeTakeFirst();
}

/** In the place of the client's earlier one. */
export async function savePass(tx: Tx, pass: RecoveryPass): Promise<void> {
  await tx
    .insertInto('recoveryPasses')
    .values(pass)
    .onConflict((conflict) => conflict.column('clientUuid').doUpdateSet(pass))
    .execute();
}

export function deletePass(tx: Tx, { id }: Client): Promise<RecoveryPass | undefined> {
  return tx.deleteFrom('recoveryPasses').where('clientUuid', '=', id).returningAll().executeTakeFirst();
}

export async function spendPass(
  tx: Tx,
  { accountId, clientId }: Pick<Client, 'accountId' | 'clientId'>,
  now: Date,
): Promise<void> {
  const client = tx
    .selectFrom('clients')
    .select('id')
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId);
  await tx.updateTable('recoveryPasses').set({ spentAt: now }).where('clientUuid', '=', client).execute();
}

/** Returns them with their clients' ids. */
export async function deletePassesMadeBy(
  tx: Tx,
  makerIds: string[],
): Promise<(RecoveryPass & Pick<Client, 'clientId'>)[]> {
  const { rows } = await sql<RecoveryPass & Pick<Client, 'clientId'>>`
    delete from recovery_passes using clients where clients.id = client_uuid and ${isAnyOf('makerId', makerIds)}
    returning recovery_passes.*, client_id`.execute(tx);
  return rows;
}

/** After a change of history: any of them may have been used or revoked in the part that is lost. */
export async function deleteAllPasses(tx: Tx): Promise<void> {
  await tx.deleteFrom('recoveryPasses').execute();
}

export function deleteExpiredPasses(db: Db, now: Date, limit: number): Promise<number> {
  return deleteUnlocked(db, 'recoveryPasses', sql`where expires_at <= ${now} limit ${limit}`);
}
