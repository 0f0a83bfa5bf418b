import { setTimeout as rest } from 'node:timers/promises';
import { deleteForgottenSessions } from '../../db/accounts/ended-sessions.ts';
import { deleteExpiredInvitations } from '../../db/accounts/invitations.ts';
import { deleteForgottenThrottles } from '../../db/accounts/throttles.ts';
import { deleteOldChallenges } from '../../db/clients/challenges.ts';
import { deleteOldDryRunRows } from '../../db/clients/imports.ts';
import { deleteOldPendingSecrets, deleteOldReceipts } from '../../db/factors/enrollments.ts';
import { deleteOldPrompts } from '../../db/factors/passkey-prompts.ts';
import { deleteExpiredPasses } from '../../db/factors/recovery-passes.ts';
import { deleteExpiredBrowsers } from '../../db/factors/remembered-browsers.ts';
import { deleteOldSpentSteps } from '../../db/factors/spent-steps.ts';
import { deleteOldWebhookSecrets } from '../../db/log/webhooks.ts';
import { findUntidyTables, tidyTable } from '../../db/operations/upkeep.ts';
import type { Db } from '../../db/tables.ts';
import { sweepExpiredClients } from '../clients/expiry.ts';
import { forgetFormerIds } from '../clients/former-ids.ts';
import { type Chore, inBatches } from '../core/chore.ts';
import type { Core } from '../core/core.ts';
import { finishErasures } from '../erasure/steps.ts';
import { pruneHourTallies, pruneLogs, pruneMinuteTallies } from '../log/retention.ts';

const INTERVAL_MS = 60_000;

/** A slice ends at whichever comes first. */
const SLICE = { batches: 40, ms: 10_000 };

function deleting(batch: (db: Db, endedBy: Date, limit: number) => Promise<number>): Chore {
  return inBatches(({ db, clock }, limit) => batch(db, clock.surelyPast(), limit));
}

/** PostgreSQL does this by itself. */
async function* vacuumAndAnalyze({ db, isEmbedded }: Core): ReturnType<Chore> {
  if (isEmbedded) for (const table of await findUntidyTables(db)) yield await tidyTable(db, table);
}

/** By the name under which a failure is logged. */
const CHORES: Record<string, Chore> = {
  clock: inBatches((core) => core.clock.check().then(() => 0)),
  expiredClients: inBatches(sweepExpiredClients),
  spentSteps: deleting(deleteOldSpentSteps),
  browsers: deleting(deleteExpiredBrowsers),
  recoveryPasses: deleting(deleteExpiredPasses),
  pendingSecrets: deleting(deleteOldPendingSecrets),
  passkeyPrompts: deleting(deleteOldPrompts),
  enrollmentReceipts: deleting(deleteOldReceipts),
  challenges: deleting(deleteOldChallenges),
  invitations: deleting(deleteExpiredInvitations),
  dryRuns: deleting(deleteOldDryRunRows),
  throttles: deleting(deleteForgottenThrottles),
  endedSessions: deleting(deleteForgottenSessions),
  webhookSecrets: deleting(deleteOldWebhookSecrets),
  erasures: finishErasures,
  minuteTallies: pruneMinuteTallies,
  logRetention: pruneLogs,
  formerIds: inBatches(forgetFormerIds),
  hourTallies: pruneHourTallies,
  upkeep: vacuumAndAnalyze,
};

/** The chores that were begun and are not done, by name. */
type Unfinished = Map<string, ReturnType<Chore>>;

/** Returns whether the work is done. */
async function runSlice(work: ReturnType<Chore>, signal?: AbortSignal): Promise<boolean> {
  const endsAt = performance.now() + SLICE.ms;
  for (let batch = 0; batch < SLICE.batches && performance.now() < endsAt && !signal?.aborted; batch++) {
    if ((await work.next()).done) return true;
  }
  return false;
}

async function runSlices(core: Core, unfinished: Unfinished, signal?: AbortSignal): Promise<void> {
  for (const [chore, work] of unfinished) {
    try {
      if (await runSlice(work, signal)) unfinished.delete(chore);
    } catch (error) {
      unfinished.delete(chore);
      core.logger.warn({ err: error, chore }, 'Housekeeping failed; it will run again');
    }
  }
}

/** One round: every chore gets a slice, whatever becomes of the others. Any number of servers may do this at once. */
export function tidyUp(core: Core, signal?: AbortSignal, unfinished: Unfinished = new Map()): Promise<void> {
  for (const [name, chore] of Object.entries(CHORES)) {
    if (!unfinished.has(name)) unfinished.set(name, chore(core));
  }
  return runSlices(core, unfinished, signal);
}

async function keepHouse(core: Core, signal: AbortSignal): Promise<void> {
  const unfinished: Unfinished = new Map();
  while (!signal.aborted) {
    const nextRoundAt = performance.now() + INTERVAL_MS;
    const msLeft = (): number => Math.max(0, nextRoundAt - performance.now());
    await tidyUp(core, signal, unfinished);
    // A backlog gets the time between rounds too, or a busy log would grow faster than it is pruned.
    while (unfinished.size > 0 && msLeft() > 0 && !signal.aborted) await runSlices(core, unfinished, signal);
    // It rejects only when the server stops.
    await rest(msLeft(), undefined, { signal }).catch(() => {});
  }
}

/** Tidies up now and every minute. Returns the stop, which waits for the batch under way. */
export function startHousekeeping(core: Core): () => Promise<void> {
  const stopping = new AbortController();
  const running = keepHouse(core, stopping.signal);
  return () => {
    stopping.abort();
    return running;
  };
}
