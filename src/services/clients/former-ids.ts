import { deleteUnusedFormerIds, findFormerIds } from '../../db/clients/former-ids.ts';
import type { FormerClientId } from '../../db/clients/rows.ts';
import type { Db } from '../../db/tables.ts';
import { ServiceError } from '../../errors.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { isPending } from '../../rules/time.ts';
import type { Core } from '../core/core.ts';

const RESTING_SECONDS = 600;

/** Refuses an id that a client has just left: a login that was under way must find it neither free nor somebody else's. */
export function checkDepartures(core: Core, departures: FormerClientId[]): void {
  const isResting = ({ leftAt }: FormerClientId): boolean =>
    isPending(secondsAfter(leftAt, RESTING_SECONDS), core.now(), RESTING_SECONDS);
  if (!departures.some(isResting)) return;
  throw new ServiceError(
    'FORBIDDEN',
    `A client was renamed from this clientId less than ${RESTING_SECONDS / 60} minutes ago. Start again with its new id, or wait.`,
  );
}

/** Call it while holding the id. */
export async function checkNotJustLeft(
  core: Core,
  db: Db,
  accountId: string,
  clientId: string,
): Promise<void> {
  checkDepartures(core, await findFormerIds(db, accountId, 'formerId', [clientId]));
}

/** A removed client's former ids are kept for as long as the log speaks of it. Returns how many went. */
export async function forgetFormerIds(core: Core, limit: number): Promise<number> {
  if (core.logRetentionDays === undefined) return 0;
  const seconds = Math.max(core.logRetentionDays * 86_400, RESTING_SECONDS);
  return deleteUnusedFormerIds(core.db, secondsAfter(core.clock.surelyPast(), -seconds), limit);
}
