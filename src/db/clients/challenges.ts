// The lock on a clientId guards its challenges, so nothing here locks a row in order to read it.
import { sql } from 'kysely';
import { deleteUnlocked, isAnyOf } from '../sql/fragments.ts';
import { writeLater } from '../sql/round-trips.ts';
import type { Db, Tx } from '../tables.ts';
import type { Challenge } from './rows.ts';

const IS_OPEN = sql<boolean>`status in ('OPEN', 'PASSED')`;

const ENDED = { status: 'ENDED', sealedHandover: null } as const;

export function findChallengeByLink(db: Db, linkDigest: string): Promise<Challenge | undefined> {
  return db.selectFrom('challenges').selectAll().where('linkDigest', '=', linkDigest).executeTakeFirst();
}

export function findChallenge(db: Db, accountId: string, idDigest: string): Promise<Challenge | undefined> {
  return db
    .selectFrom('challenges')
    .selectAll()
    .where('accountId', '=', accountId)
    .where('idDigest', '=', idDigest)
    .executeTakeFirst();
}

export async function insertChallenge(tx: Tx, challenge: Challenge): Promise<void> {
  await tx.insertInto('challenges').values(challenge).execute();
}

export async function saveChallenge(tx: Tx, { linkDigest, ...changeable }: Challenge): Promise<void> {
  await tx.updateTable('challenges').set(changeable).where('linkDigest', '=', linkDigest).execute();
}

/**
 * Deletes all but the latest `count` of the id's challenges that nobody has passed, and of those that wait to
 * be redeemed. They are counted apart, so that a password alone cannot push out a check that was passed.
 */
export async function keepLatestChallenges(
  tx: Tx,
  { accountId, clientId }: Pick<Challenge, 'accountId' | 'clientId'>,
  count: number,
): Promise<void> {
  for (const isOfKind of [sql`method is null`, sql`status = 'PASSED'`]) {
    const oldest = sql`
      where account_id = ${accountId} and client_id = ${clientId} and ${isOfKind}
      order by expires_at desc offset ${count}`;
    await deleteUnlocked(tx, 'challenges', oldest);
  }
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
