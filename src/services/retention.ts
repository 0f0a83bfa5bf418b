import { setTimeout as rest } from 'node:timers/promises';
import { deleteOldTallies } from '../db/event-tallies.ts';
import { pruneOneLog } from '../db/retention.ts';
import { secondsAfter } from '../otp/throttle.ts';
import type { Core } from './core.ts';

/** The overview's month is drawn from sums, which name nobody. */
const TALLY_DAYS = 32;

const daysAgo = (core: Core, days: number): Date => secondsAfter(core.now(), -days * 86_400);

/** One batch. Returns `limit` while there may be more. */
export async function applyRetention(core: Core, limit: number): Promise<number> {
  if (core.logRetentionDays === undefined) return 0;
  const startedAt = performance.now();
  if (!(await pruneOneLog(core.db, daysAgo(core, core.logRetentionDays), limit))) {
    return deleteOldTallies(core.db, 'hour', daysAgo(core, TALLY_DAYS), limit);
  }
  // A first run may have years to delete, and should leave the database half its time.
  await rest(performance.now() - startedAt);
  return limit;
}
