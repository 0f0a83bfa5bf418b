// The lock on a client's row also guards its browsers.
import { sql } from 'kysely';
import type { Client, RememberedBrowser } from '../../rules/state.ts';
import { compiledOnce } from '../sql/compiled.ts';
import { deleteUnlocked, isAnyOf, probeEach, WANTED_ID } from '../sql/fragments.ts';
import { rowInserter, rowUpdater } from '../sql/row-writers.ts';
import type { Db, Tx } from '../tables.ts';

const KEYS = { accountId: 'uuid', clientUuid: 'uuid', id: 'uuid' };

const selectOfClients = compiledOnce((db, accountId: string, clientUuids: string[]) => {
  const probe = db
    .selectFrom('rememberedBrowsers')
    .selectAll()
    .where('accountId', '=', accountId)
    .where('clientUuid', '=', sql<string>`${WANTED_ID}::uuid`);
  return sql<RememberedBrowser>`${probeEach(clientUuids, probe)} order by created_at desc, id`.compile(db);
});

/** Newest first, with those that have ended and wait to be swept. */
export async function findBrowsers(
  db: Db,
  accountId: string,
  clientUuids: string[],
): Promise<RememberedBrowser[]> {
  return (await db.executeQuery(selectOfClients(db, accountId, clientUuids))).rows;
}

export const insertBrowsers = rowInserter<RememberedBrowser>('rememberedBrowsers', {
  ...KEYS,
  tokenHash: 'text',
  generation: 'integer',
  method: 'text',
  userAgent: 'text',
  createdAt: 'timestamptz',
  lastUsedAt: 'timestamptz',
  expiresAt: 'timestamptz',
});

export const saveBrowserUses = rowUpdater<RememberedBrowser>('rememberedBrowsers', KEYS, {
  lastUsedAt: 'timestamptz',
});

export async function deleteBrowsers(tx: Tx, client: Client, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  await tx
    .deleteFrom('rememberedBrowsers')
    .where('accountId', '=', client.accountId)
    .where('clientUuid', '=', client.id)
    .where(isAnyOf('id', ids))
    .execute();
}

export async function deleteBrowsersOf(tx: Tx, accountId: string, clientId: string): Promise<void> {
  const client = tx
    .selectFrom('clients')
    .select('id')
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId);
  await tx.deleteFrom('rememberedBrowsers').where('clientUuid', '=', client).execute();
}

export async function deleteRecoveryBrowsers(tx: Tx, client: Client): Promise<void> {
  await tx
    .deleteFrom('rememberedBrowsers')
    .where('accountId', '=', client.accountId)
    .where('clientUuid', '=', client.id)
    .where('method', '=', 'RECOVERY_CODE')
    .execute();
}

/** Stores the earlier end, so that raising the number of days again brings no browser back. */
export async function shortenBrowsers(tx: Tx, accountId: string, days: number): Promise<void> {
  const end = sql<Date>`created_at + ${days}::integer * interval '24 hours'`;
  await tx
    .updateTable('rememberedBrowsers')
    .set({ expiresAt: end })
    .where('accountId', '=', accountId)
    .where('expiresAt', '>', end)
    .execute();
}

export function deleteExpiredBrowsers(db: Db, now: Date, limit: number): Promise<number> {
  return deleteUnlocked(db, 'rememberedBrowsers', sql`where expires_at <= ${now} limit ${limit}`);
}
