import { setTimeout as rest } from 'node:timers/promises';
import { walkLogs } from '../../db/log/event-counters.ts';
import { deleteOldTallies } from '../../db/log/event-tallies.ts';
import { findLogsToPrune, pruneLog } from '../../db/log/retention.ts';
import type { EventTally } from '../../db/log/rows.ts';
import { hasCode } from '../../errors.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { horizonOf } from '../../rules/time.ts';
import { BATCH_SIZE } from '../core/chore.ts';
import type { Core } from '../core/core.ts';

const DAY_SECONDS = 86_400;

/** The overview's month is drawn from sums, which name nobody. */
const HOUR_TALLY_SECONDS = 32 * DAY_SECONDS;
const MINUTE_TALLY_SECONDS = 2 * 3600;

/** After this long the accounts are walked anew, so that one's backlog keeps no other's events past their time. */
const LONGEST_PASS_MS = 15 * 60_000;

/** Returns whether the log may have more to delete. */
async function pruneBatch(core: Core, accountId: string, before: Date): Promise<boolean> {
  const startedAt = performance.now();
  try {
    const deleted = await pruneLog(
      core.db,
      accountId,
      { before, horizon: horizonOf(core.now()) },
      BATCH_SIZE,
    );
    // A first run may have years to delete, and should leave the database half its time.
    await rest(performance.now() - startedAt);
    return deleted === BATCH_SIZE;
  } catch (error) {
    if (hasCode(error, 'UNAVAILABLE')) throw error;
    core.logger.warn({ err: error, accountId }, "An account's old events could not be deleted");
    return false;
  }
}

/** Walks the accounts once, and then gives those that have old events a batch each, in turn. */
export async function* pruneLogs(core: Core): AsyncGenerator<void, void> {
  if (core.logRetentionDays === undefined) return;
  // Fixed for the pass: on a busy log, more events grow old during every batch.
  const before = secondsAfter(core.clock.surelyPast(), -core.logRetentionDays * DAY_SECONDS);
  const due = new Set<string>();
  for await (const accountIds of walkLogs(core.db, BATCH_SIZE)) {
    const times = { before, horizon: horizonOf(core.now()) };
    for (const accountId of await findLogsToPrune(core.db, accountIds, times)) due.add(accountId);
    yield;
  }
  const endsAt = performance.now() + LONGEST_PASS_MS;
  do {
    for (const accountId of due) {
      if (!(await pruneBatch(core, accountId, before))) due.delete(accountId);
      yield;
    }
  } while (due.size > 0 && performance.now() < endsAt);
}

async function* pruneTallies(
  core: Core,
  span: EventTally['span'],
  seconds: number,
): AsyncGenerator<void, void> {
  const before = secondsAfter(core.clock.surelyPast(), -seconds);
  for await (const accountIds of walkLogs(core.db, BATCH_SIZE)) {
    while ((await deleteOldTallies(core.db, accountIds, span, before, BATCH_SIZE)) === BATCH_SIZE) yield;
    yield;
  }
}

export function pruneMinuteTallies(core: Core): AsyncGenerator<void, void> {
  return pruneTallies(core, 'minute', MINUTE_TALLY_SECONDS);
}

export async function* pruneHourTallies(core: Core): AsyncGenerator<void, void> {
  if (core.logRetentionDays !== undefined) yield* pruneTallies(core, 'hour', HOUR_TALLY_SECONDS);
}
