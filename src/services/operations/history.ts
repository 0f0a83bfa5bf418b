// A restore, a failover, pg_restore and a point-in-time recovery may all have undone what was answered.
import type { Logger } from 'pino';
import { endAllChallenges } from '../../db/clients/challenges.ts';
import { deleteAllPrompts } from '../../db/factors/passkey-prompts.ts';
import { deleteAllPasses } from '../../db/factors/recovery-passes.ts';
import { endAllLeases } from '../../db/log/webhooks.ts';
import { isBeingLoaded, lockHistory, readLineage, saveHistory } from '../../db/operations/history.ts';
import type { Lineage } from '../../db/operations/rows.ts';
import { closeTablesToPublic } from '../../db/setup/privileges.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { unavailable } from '../../errors.ts';
import { logInEveryAccount } from '../core/audit.ts';
import type { ClockWatch } from '../core/clock-watch.ts';
import { markLogs } from '../log/places.ts';

export const TO_DO_AGAIN =
  'Changes after the last event that survived may be lost. Do them again: revoke keys, remove members and ' +
  'clients, suspend clients, change passwords, rotate secrets, remove passkeys, make recovery passes, erase users, and replace recovery codes that were used.';

const CAUSES: [keyof Lineage, string][] = [
  ['systemId', 'The data is in another PostgreSQL cluster, as after pg_restore.'],
  ['timeline', 'PostgreSQL is on another timeline, as after a failover or a point-in-time recovery.'],
  ['databaseId', 'The data is in another database, as after pg_restore.'],
  ['tableId', 'The tables were made anew, as by pg_restore.'],
];

/** Makes sure that nothing which may have been used in the lost part can be used again, as far as it can be known. */
export async function recordHistoryChange(tx: Tx, cause: string, now: Date): Promise<void> {
  // The steps that are good now count as spent.
  await saveHistory(tx, { changedAt: now });
  await endAllChallenges(tx);
  await deleteAllPasses(tx);
  await deleteAllPrompts(tx);
  // A delivery that is under way would save a place in the lost part of the log.
  await endAllLeases(tx);
  await markLogs(tx);
  await logInEveryAccount(tx, {
    type: 'HISTORY_CHANGED',
    occurredAt: now,
    detail: `${cause} ${TO_DO_AGAIN}`,
  });
}

/** Notes where the data is now. Of the servers that find it moved, the first to get the lock records the change. */
export async function settleHistory(db: Db, clock: ClockWatch, logger: Logger): Promise<void> {
  const { cause, timeline } = await db.transaction().execute(async (tx) => {
    const known = await lockHistory(tx);
    const present = await readLineage(tx);
    const [, cause] =
      CAUSES.find(([part]) => known?.[part] && present[part] && known[part] !== present[part]) ?? [];
    if (!known || (cause && (await isBeingLoaded(tx))))
      throw unavailable('A dump is being loaded into the database.');
    if (cause) {
      await closeTablesToPublic(tx);
      await recordHistoryChange(tx, cause, await clock.bestTime(tx));
    }
    await saveHistory(tx, present);
    return { cause, timeline: present.timeline };
  });
  if (cause) logger.warn(`${cause} ${TO_DO_AGAIN}`);
  if (!timeline)
    logger.warn('This PostgreSQL hides its timeline, so a failover that loses changes goes unnoticed.');
}
