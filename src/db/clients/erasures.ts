// The erasures that are under way, and the rows outside the log that they delete.
import { type RawBuilder, sql } from 'kysely';
import { isAnyOf, isOver } from '../sql/fragments.ts';
import { insertRows } from '../sql/given-rows.ts';
import type { Db, Tx } from '../tables.ts';
import type { Erasure } from './rows.ts';

const COLUMNS: Record<keyof Erasure, string> = {
  accountId: 'uuid',
  erasedId: 'text',
  throughSeq: 'bigint',
  clientId: 'text',
  afterSeq: 'bigint',
  ownUuids: 'jsonb',
  departedUuids: 'jsonb',
  stage: 'text',
  belowSeq: 'bigint',
  isBeforeStranger: 'boolean',
  attendedUntil: 'timestamptz',
};

const isRow = ({ accountId, erasedId, throughSeq, clientId }: Erasure): RawBuilder<boolean> =>
  sql<boolean>`(account_id, erased_id, through_seq, client_id) = (${accountId}, ${erasedId}, ${throughSeq}, ${clientId})`;

/** A call that is repeated before anything else is logged adds nothing. */
export async function insertErasures(tx: Tx, erasures: Erasure[]): Promise<void> {
  await sql`${insertRows('erasures', erasures, COLUMNS)} on conflict do nothing`.execute(tx);
}

/** A call works on those that were asked for under its id, and housekeeping on those that no call attends. */
export type ErasureChoice = { erasedId: string } | { unattendedAt: Date };

/** If the call's server dies, housekeeping takes over after this long. */
export const ATTENDED_SECONDS = 30;

const isUnattended = (now: Date): RawBuilder<boolean> => isOver('attendedUntil', now, ATTENDED_SECONDS);

/** The latest of the chosen. */
export function findErasure(db: Db, accountId: string, choice: ErasureChoice): Promise<Erasure | undefined> {
  const all = db.selectFrom('erasures').selectAll().where('accountId', '=', accountId);
  const wanted =
    'erasedId' in choice
      ? all.where('erasedId', '=', choice.erasedId)
      : all.where(isUnattended(choice.unattendedAt));
  return wanted.orderBy('throughSeq', 'desc').orderBy('clientId').limit(1).executeTakeFirst();
}

/** With null, leaves it to housekeeping. Returns whether anything is left to do under the id. */
export async function attendErasure(
  db: Db,
  accountId: string,
  erasedId: string,
  attendedUntil: Date | null,
): Promise<boolean> {
  const { numUpdatedRows } = await db
    .updateTable('erasures')
    .set({ attendedUntil })
    .where('accountId', '=', accountId)
    .where('erasedId', '=', erasedId)
    .executeTakeFirstOrThrow();
  return Number(numUpdatedRows) > 0;
}

/** Two erasures may meet in the same events, so an account's take turns. Nothing else waits for this lock. */
export async function lockErasures(tx: Tx, accountId: string): Promise<void> {
  await sql`select pg_advisory_xact_lock(hashtextextended(${`erasures ${accountId}`}, 0))::text`.execute(tx);
}

export async function saveErasure(tx: Tx, erasure: Erasure): Promise<void> {
  const { stage, belowSeq, isBeforeStranger } = erasure;
  await tx.updateTable('erasures').set({ stage, belowSeq, isBeforeStranger }).where(isRow(erasure)).execute();
}

export async function deleteErasure(tx: Tx, erasure: Erasure): Promise<void> {
  await tx.deleteFrom('erasures').where(isRow(erasure)).execute();
}

export async function findErasingAccounts(db: Db, now: Date): Promise<string[]> {
  const rows = await db
    .selectFrom('erasures')
    .select('accountId')
    .where(isUnattended(now))
    .distinct()
    .execute();
  return rows.map(({ accountId }) => accountId);
}

/** Deletes what waits under those of the ids that no client has. Returns whether there was any. */
export async function deleteUnclaimedRows(tx: Tx, accountId: string, clientIds: string[]): Promise<boolean> {
  let found = false;
  for (const table of ['pendingSecrets', 'passkeyPrompts', 'dryRunRows']) {
    const { numAffectedRows } = await sql`
      delete from ${sql.table(table)} as waiting
      where account_id = ${accountId} and ${isAnyOf('clientId', clientIds)} and not exists (
        select from clients where account_id = waiting.account_id and client_id = waiting.client_id
      )`.execute(tx);
    found ||= Number(numAffectedRows) > 0;
  }
  return found;
}
