import { sql } from 'kysely';
import type { Client, RecoveryCode } from '../../rules/state.ts';
import { compiledOnce } from '../sql/compiled.ts';
import { isAnyOf, probeEach, WANTED_ID } from '../sql/fragments.ts';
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

/** What a page must know of a client's recovery codes. */
export interface CodeStock {
  unused: number;
  /** Of those, the ones that were not imported. */
  unusedOwn: number;
  /** The browser that was shown them and has not gone on. Using one shows that they were saved. */
  unsavedIn: string | null;
}

/** One row for each id. */
export const selectStocks = compiledOnce((db, accountId: string, clientIds: string[]) =>
  probeEach<CodeStock & { clientId: string }>(
    clientIds,
    sql`(
      select ${WANTED_ID} as client_id,
        count(*) filter (where used_at is null) as unused,
        count(*) filter (where used_at is null and import_mark is null) as unused_own,
        case when count(used_at) = 0 then min(unsaved_in) end as unsaved_in
      from recovery_codes where account_id = ${accountId} and client_id = ${WANTED_ID}
    )`,
  ).compile(db),
);

export async function findStock(
  db: Db,
  { accountId, clientId }: Pick<Client, 'accountId' | 'clientId'>,
): Promise<CodeStock> {
  return (await db.executeQuery(selectStocks(db, accountId, [clientId]))).rows[0] as CodeStock;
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
