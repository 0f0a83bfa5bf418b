import { type CompiledQuery, sql } from 'kysely';
import type { Client } from '../../rules/state.ts';
import { compiledOnce } from '../sql/compiled.ts';
import { deleteUnlocked, probeEach, WANTED_ID } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';
import type { FormerClientId } from './rows.ts';

/** Notes that the client leaves its clientId for `latestId`, which is then no former id of it. */
export async function saveFormerId(tx: Tx, client: Client, latestId: string, leftAt: Date): Promise<void> {
  const { accountId, id: clientUuid, clientId: formerId } = client;
  const isOfClient = sql<boolean>`account_id = ${accountId} and client_uuid = ${clientUuid}`;
  await tx.deleteFrom('formerClientIds').where(isOfClient).where('formerId', '=', latestId).execute();
  await tx.updateTable('formerClientIds').set({ latestId }).where(isOfClient).execute();
  await tx
    .insertInto('formerClientIds')
    .values({ accountId, clientUuid, formerId, latestId, leftAt })
    .execute();
}

type By = 'formerId' | 'latestId';

function selection(
  db: Db,
  accountId: string,
  by: By,
  clientIds: readonly string[],
): CompiledQuery<FormerClientId> {
  const probe = db
    .selectFrom('formerClientIds')
    .selectAll()
    .where('accountId', '=', accountId)
    .where(by, '=', WANTED_ID);
  return probeEach<FormerClientId>(clientIds, probe).compile(db);
}

/** By ids that were left, or by the ids that clients have or were removed with. */
export async function findFormerIds(
  db: Db,
  accountId: string,
  by: By,
  clientIds: readonly string[],
): Promise<FormerClientId[]> {
  return (await db.executeQuery(selection(db, accountId, by, clientIds))).rows;
}

export const selectDepartures = compiledOnce((db, accountId: string, clientIds: string[]) =>
  selection(db, accountId, 'formerId', clientIds),
);

/** Of the clients that have `latestId`, or were removed with it. */
export async function deleteFormerIds(tx: Tx, accountId: string, latestId: string): Promise<void> {
  await tx
    .deleteFrom('formerClientIds')
    .where('accountId', '=', accountId)
    .where('latestId', '=', latestId)
    .execute();
}

/** Of those left before `before`, the ones whose client is gone, and whose last event is gone too. */
export function deleteUnusedFormerIds(db: Db, before: Date, limit: number): Promise<number> {
  const unused = sql`as former
    where left_at < ${before}
      and not exists (select from clients where id = former.client_uuid)
      and not exists (
        select from access_events
        where account_id = former.account_id and client_id = former.latest_id
          and client_uuid = former.client_uuid
      )
    limit ${limit}`;
  return deleteUnlocked(db, 'formerClientIds', unused);
}
