// An erasure goes through the log in steps. Each is one transaction that also saves how far it got, so any
// server can take the next, also after a crash or a restore.
import { setTimeout as rest, setImmediate } from 'node:timers/promises';
import * as stored from '../../db/clients/erasures.ts';
import type { Erasure } from '../../db/clients/rows.ts';
import {
  blankEvents,
  type Mention,
  replaceDetail,
  type Walk,
  walkEventsUnder,
  walkExports,
} from '../../db/log/event-blanking.ts';
import type { Tx } from '../../db/tables.ts';
import { hasCode } from '../../errors.ts';
import type { Core } from '../core/core.ts';
import { withoutClientId } from '../transfer/export-detail.ts';
import { isStraggler, pickOwnEvents } from './ownership.ts';
import { dropReceipt, unreportedReceipt } from './receipts.ts';

export const EVENTS_PER_STEP = 1000;

/** How many events one call reads. */
export const EVENTS_PER_CALL = 10_000;

/** A step counts as at least this many events, which bounds a call for a user with very many ids. */
const LEAST_STEP_COST = 50;

/** On a slow database a call ends sooner, well before the SDK stops waiting for it. */
const CALL_MS = 3000;

export interface ErasureProgress {
  erasedEvents: number;
  done: boolean;
}

interface Step {
  read: number;
  erased: number;
  /** Null once nothing is left under this id. */
  next: Erasure | null;
}

const seqsOf = (events: Mention[]): number[] => events.map(({ seq }) => seq);

/** From where the log ended when the erasure began, so the walk never meets a new user of the id. */
function downwards({ accountId, afterSeq, belowSeq }: Erasure): Walk {
  return { accountId, above: afterSeq, below: belowSeq, order: 'desc', limit: EVENTS_PER_STEP };
}

/** On from the last of `events`, or to the next stage if they ran short. */
function advance(erasure: Erasure, events: Mention[], nextStage: Erasure['stage']): Erasure {
  const last = events[EVENTS_PER_STEP - 1];
  if (last) return { ...erasure, belowSeq: last.seq };
  return { ...erasure, stage: nextStage, belowSeq: erasure.throughSeq + 1 };
}

const STAGES: Record<Erasure['stage'], (tx: Tx, erasure: Erasure) => Promise<Step>> = {
  async events(tx, erasure) {
    const { accountId, clientId } = erasure;
    const events = await walkEventsUnder(tx, clientId, downwards(erasure));
    const { own, isBeforeStranger } = pickOwnEvents(erasure, events);
    const erased = await blankEvents(tx, accountId, seqsOf(own));
    return {
      read: events.length,
      erased,
      next: advance({ ...erasure, isBeforeStranger }, events, 'exports'),
    };
  },

  async exports(tx, erasure) {
    const events = await walkExports(tx, downwards(erasure));
    let erased = 0;
    for (const { seq, detail } of events) {
      const cleaned = detail === null ? null : withoutClientId(detail, erasure.clientId);
      if (cleaned === null || cleaned === detail) continue;
      await replaceDetail(tx, erasure.accountId, seq, cleaned);
      erased++;
    }
    return { read: events.length, erased, next: advance(erasure, events, 'stragglers') };
  },

  async stragglers(tx, erasure) {
    const { accountId, clientId, throughSeq: above } = erasure;
    const later = { accountId, above, below: Number.MAX_SAFE_INTEGER, limit: EVENTS_PER_STEP };
    const events = await walkEventsUnder(tx, clientId, { ...later, order: 'asc' });
    const own = events.filter((event) => isStraggler(erasure, event));
    return { read: events.length, erased: await blankEvents(tx, accountId, seqsOf(own)), next: null };
  },
};

/** One step of the latest of the chosen erasures. Null if there is none. */
async function takeStep(core: Core, accountId: string, choice: stored.ErasureChoice): Promise<Step | null> {
  // Not `withLog`: without the lock on the event counter, a step holds up no validation.
  const step = await core.db.transaction().execute(async (tx) => {
    await stored.lockErasures(tx, accountId);
    const erasure = await stored.findErasure(tx, accountId, choice);
    if (!erasure) return null;
    const taken = await STAGES[erasure.stage](tx, erasure);
    await (taken.next ? stored.saveErasure(tx, taken.next) : stored.deleteErasure(tx, erasure));
    return taken;
  });
  if (step?.erased) core.events.outdatePages(accountId);
  return step;
}

/** One call's share of an erasure that has begun. */
export async function workOnErasure(
  core: Core,
  accountId: string,
  erasedId: string,
): Promise<ErasureProgress> {
  const endsAt = core.now().getTime() + CALL_MS;
  const leaveToHousekeeping = (): Promise<boolean> =>
    stored.attendErasure(core.db, accountId, erasedId, null);
  let erasedEvents = 0;
  async function finish(): Promise<ErasureProgress> {
    await dropReceipt(core, unreportedReceipt(core, accountId, erasedId));
    return { erasedEvents, done: true };
  }
  try {
    for (let read = 0; read < EVENTS_PER_CALL && core.now().getTime() < endsAt; ) {
      const step = await takeStep(core, accountId, { erasedId });
      if (!step) return await finish();
      erasedEvents += step.erased;
      read += Math.max(step.read, LEAST_STEP_COST);
      // PGlite answers without ever giving way to other requests.
      await setImmediate();
    }
    return (await leaveToHousekeeping()) ? { erasedEvents, done: false } : await finish();
  } catch (error) {
    // The client is gone by now, which an error would deny.
    if (!hasCode(error, 'UNAVAILABLE')) throw error;
    core.logger.warn({ err: error, accountId }, 'An erasure was interrupted; housekeeping goes on with it');
    // If this fails too, the call's hold on the erasure runs out by itself.
    await leaveToHousekeeping().catch(() => {});
    return { erasedEvents, done: false };
  }
}

/** Returns whether the account may have more. Its failure holds up no other account. */
async function takeStepAndRest(core: Core, accountId: string): Promise<boolean> {
  const startedAt = performance.now();
  try {
    if (!(await takeStep(core, accountId, { unattendedAt: core.now() }))) return false;
  } catch (error) {
    core.logger.warn({ err: error, accountId }, 'A step of an erasure failed; it will run again');
    return false;
  }
  // Leaves the database half its time.
  await rest(performance.now() - startedAt);
  return true;
}

/** Gives each account with an unfinished erasure a step in turn, also one that begins meanwhile. */
export async function* finishErasures(core: Core): AsyncGenerator<void, void> {
  for (let hasMore = true; hasMore; ) {
    hasMore = false;
    for (const accountId of await stored.findErasingAccounts(core.db, core.now())) {
      if (await takeStepAndRest(core, accountId)) hasMore = true;
      yield;
    }
  }
}
