// The lock on a clientId guards its challenges, so nothing here locks a row in order to read it.
import { type RawBuilder, sql } from 'kysely';
import { compiledOnce } from '../sql/compiled.ts';
import { deleteUnlocked, isAnyOf, probeEach, WANTED_ID } from '../sql/fragments.ts';
import { writeLater } from '../sql/round-trips.ts';
import { rowInserter, rowUpdater } from '../sql/row-writers.ts';
import type { Db, Tx } from '../tables.ts';
import type { Challenge } from './rows.ts';

const IS_OPEN = sql<boolean>`status in ('OPEN', 'PASSED')`;

const ENDED = { status: 'ENDED', sealedHandover: null } as const;

const CHANGING_COLUMNS = {
  clientUuid: 'uuid',
  stamp: 'text',
  status: 'text',
  step: 'text',
  notice: 'text',
  browserDigest: 'text',
  method: 'text',
  passedWith: 'text',
  userVerified: 'boolean',
  factorsChangedAt: 'timestamptz',
  proofDigest: 'text',
  sealedHandover: 'bytea',
  retryDigest: 'text',
  expiresAt: 'timestamptz',
};

export const insertChallenges = rowInserter<Challenge>('challenges', {
  accountId: 'uuid',
  idDigest: 'text',
  linkDigest: 'text',
  clientId: 'text',
  sealedRequest: 'bytea',
  makerKeyHash: 'text',
  createdAt: 'timestamptz',
  ...CHANGING_COLUMNS,
});

export const saveChallenges = rowUpdater<Challenge>('challenges', { linkDigest: 'text' }, CHANGING_COLUMNS);

export const selectChallenges = compiledOnce((db, accountId: string, idDigests: string[]) => {
  const probe = db
    .selectFrom('challenges')
    .selectAll()
    .where('accountId', '=', accountId)
    .where('idDigest', '=', WANTED_ID);
  return probeEach<Challenge>(idDigests, probe).compile(db);
});

const deletionOfOldest = compiledOnce((db, accountId: string, clientIds: string[], kept: number) => {
  const oldest = (isOfKind: RawBuilder<unknown>): RawBuilder<unknown> =>
    probeEach(
      clientIds,
      sql`(
        select ctid as place from challenges
        where account_id = ${accountId} and client_id = ${WANTED_ID} and ${isOfKind}
        order by expires_at desc offset ${kept} for update skip locked
      )`,
    );
  return sql`
    delete from challenges
    where ctid = any(array(${oldest(sql`method is null`)}) || array(${oldest(sql`status = 'PASSED'`)}))`.compile(
    db,
  );
});

/**
 * Deletes all but the latest `count` of each id's challenges that nobody has passed, and of those that wait to
 * be redeemed. They are counted apart, so that a password alone cannot push out a check that was passed.
 */
export async function keepLatestChallenges(
  tx: Tx,
  accountId: string,
  clientIds: string[],
  count: number,
): Promise<void> {
  if (clientIds.length > 0) await writeLater(tx, deletionOfOldest(tx, accountId, clientIds, count));
}

export async function endChallenges(tx: Tx, accountId: string, clientIds: string[]): Promise<void> {
  const ending = tx
    .updateTable('challenges')
    .set(ENDED)
    .where('accountId', '=', accountId)
    .where(isAnyOf('clientId', clientIds))
    .where(IS_OPEN);
  await writeLater(tx, ending.compile());
}

/** All of the id's, or those named. A redemption is not repeated either. Returns those that it ended. */
export async function endChosenChallenges(
  tx: Tx,
  { accountId, clientId }: Pick<Challenge, 'accountId' | 'clientId'>,
  idDigests: string[] | undefined,
): Promise<Challenge[]> {
  const ofId = tx
    .updateTable('challenges')
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId);
  const chosen = idDigests ? ofId.where(isAnyOf('idDigest', idDigests)) : ofId;
  await chosen.set({ retryDigest: null }).where('retryDigest', 'is not', null).execute();
  return chosen.set(ENDED).where(IS_OPEN).returningAll().execute();
}

/** The internal ids that the id's challenges found, with null for those that found no client. */
export async function findChallengeOwners(
  tx: Tx,
  accountId: string,
  clientId: string,
): Promise<(string | null)[]> {
  const rows = await tx
    .selectFrom('challenges')
    .select('clientUuid')
    .distinct()
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId)
    .execute();
  return rows.map(({ clientUuid }) => clientUuid);
}

export async function deleteChallenges(
  tx: Tx,
  { accountId, clientId, clientUuid }: Pick<Challenge, 'accountId' | 'clientId' | 'clientUuid'>,
): Promise<void> {
  await tx
    .deleteFrom('challenges')
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId)
    .where('clientUuid', 'is not distinct from', clientUuid)
    .execute();
}

/** After a change of history: any of them may have been redeemed in the part that is lost. */
export async function endAllChallenges(tx: Tx): Promise<void> {
  await tx.updateTable('challenges').set(ENDED).where(IS_OPEN).execute();
}

/** They stay for an hour, so that a late visitor gets the account's own page and a way back. */
export function deleteOldChallenges(db: Db, now: Date, limit: number): Promise<number> {
  const anHourAgo = new Date(now.getTime() - 3_600_000);
  // A page of recovery codes may be left open, and its user's Continue still says that they are saved.
  const aWeekAgo = new Date(now.getTime() - 7 * 86_400_000);
  const mayGo = sql`status <> 'PASSED' or step <> 'recoveryCodes' or expires_at <= ${aWeekAgo}`;
  return deleteUnlocked(
    db,
    'challenges',
    sql`where expires_at <= ${anHourAgo} and (${mayGo}) limit ${limit}`,
  );
}
