import { type EventFilter, listEvents, sliceEvents } from '../../db/log/access-events.ts';
import { findLogBounds, type LogBounds } from '../../db/log/event-counters.ts';
import {
  countEvents,
  type EventRange,
  findSeqAtOffset,
  listRuns,
  type Run,
} from '../../db/log/event-runs.ts';
import type { EventType } from '../../db/log/event-types.ts';
import type { AccessEvent } from '../../db/log/rows.ts';
import type { Tx } from '../../db/tables.ts';
import type { Outcome } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import type { PlacedEvent } from '../core/live-log.ts';
import { checkOffsetRequest, type OffsetPage, type OffsetRequest } from '../support/paging.ts';
import { readEventFilter } from './access-log.ts';
import { withPlaces } from './places.ts';

// Pages of the log by offset, with a total, without walking the log: events are numbered without gaps,
// and the tallies say how many of each type lie between two numbers.

export interface LogSlice<Event = AccessEvent> {
  events: Event[];
  total: number;
}

const totalOf = (runs: Run[]): number => runs.reduce((sum, run) => sum + run.count, 0);

/** Servers' clocks differ, so the numbers of two hours can interleave. Such runs become one. */
function joinOverlapping(newestFirst: Run[]): Run[] {
  const joined: Run[] = [];
  for (const run of newestFirst) {
    const newer = joined.at(-1);
    if (newer && run.lastSeq > newer.firstSeq) {
      newer.count += run.count;
      newer.firstSeq = Math.min(newer.firstSeq, run.firstSeq);
    } else joined.push({ ...run });
  }
  return joined;
}

/** The run that holds the event at `offset`, and the event's offset within it. */
function locate(runs: Run[], offset: number): { run: Run; skip: number } {
  let skip = offset;
  for (const run of runs) {
    if (skip < run.count) return { run, skip };
    skip -= run.count;
  }
  throw new Error('The offset lies past the last event.');
}

async function keptRuns(tx: Tx, kept: EventRange): Promise<Run[]> {
  const runs = joinOverlapping(await listRuns(tx, kept, 'hour'));
  const oldest = runs.at(-1);
  // Its tallies still count the events that were pruned.
  if (oldest && oldest.firstSeq < kept.firstSeq) {
    oldest.firstSeq = kept.firstSeq;
    oldest.count = await countEvents(tx, { ...kept, lastSeq: oldest.lastSeq });
  }
  return runs;
}

async function seqAt(tx: Tx, kept: EventRange, hours: Run[], offset: number): Promise<number> {
  const hour = locate(hours, offset);
  if (hour.skip === 0) return hour.run.lastSeq;
  const minutes = joinOverlapping(await listRuns(tx, { ...kept, ...hour.run }, 'minute'));
  // Minutes narrow the search further, while they are all still there.
  const areWhole = totalOf(minutes) === hour.run.count && minutes.at(-1)?.firstSeq === hour.run.firstSeq;
  const { run, skip } = areWhole ? locate(minutes, hour.skip) : hour;
  return findSeqAtOffset(tx, { ...kept, ...run }, skip);
}

async function sliceOfType(tx: Tx, bounds: LogBounds, type: EventType, page: OffsetPage): Promise<LogSlice> {
  const { accountId, prunedSeq, lastSeq } = bounds;
  const kept = { accountId, type, firstSeq: prunedSeq + 1, lastSeq };
  const runs = await keptRuns(tx, kept);
  const total = totalOf(runs);
  if (page.offset >= total) return { events: [], total };
  const below = (await seqAt(tx, kept, runs, page.offset)) + 1;
  const above = locate(runs, Math.min(page.offset + page.limit, total) - 1).run.firstSeq - 1;
  const range = { above, below, order: 'desc', limit: page.limit } as const;
  return { events: await listEvents(tx, accountId, { types: [type] }, range), total };
}

async function sliceOfAll(tx: Tx, bounds: LogBounds, { limit, offset }: OffsetPage): Promise<LogSlice> {
  const { accountId, prunedSeq, lastSeq } = bounds;
  const below = lastSeq - offset + 1;
  const range = { above: Math.max(prunedSeq, below - limit - 1), below, order: 'desc', limit } as const;
  return { events: await listEvents(tx, accountId, {}, range), total: lastSeq - prunedSeq };
}

async function sliceOf(tx: Tx, bounds: LogBounds, filter: EventFilter, page: OffsetPage): Promise<LogSlice> {
  const { accountId } = bounds;
  const { clientId, outcomes, addresses, types: [type] = [] } = filter;
  if (clientId !== undefined || outcomes || addresses) return sliceEvents(tx, accountId, filter, page);
  return type ? sliceOfType(tx, bounds, type, page) : sliceOfAll(tx, bounds, page);
}

/** Newest first. The page and its total come from one snapshot. */
export async function readLogByOffset(
  core: Core,
  caller: Caller,
  request: OffsetRequest & { type?: EventType; outcome?: Outcome; clientId?: string; ipAddress?: string },
): Promise<LogSlice<PlacedEvent>> {
  authorize(caller, 'readLog');
  const page = checkOffsetRequest(request);
  const { type, outcome, clientId, ipAddress } = request;
  const filter = await readEventFilter(core, caller.account.id, {
    types: type && [type],
    outcomes: outcome && [outcome],
    clientId,
    ipAddress,
  });
  const snapshot = core.db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only');
  return snapshot.execute(async (tx) => {
    const [bounds] = await findLogBounds(tx, [caller.account.id]);
    if (!bounds) throw new Error('The account has no event counter.');
    const { events, total } = await sliceOf(tx, bounds, filter, page);
    return { events: withPlaces(bounds, events), total };
  });
}
