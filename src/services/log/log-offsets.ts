import { countEvents, type EventFilter, isBeyondTypes, listEvents } from '../../db/log/access-events.ts';
import { type LogBounds, readLogBounds } from '../../db/log/event-counters.ts';
import { countTalliedAfter, findSeqNearOffset } from '../../db/log/event-tallies.ts';
import type { EventType } from '../../db/log/event-types.ts';
import type { Tx } from '../../db/tables.ts';
import type { Outcome } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import type { PlacedEvent } from '../core/live-log.ts';
import { checkOffsetRequest, type OffsetRequest } from '../support/paging.ts';
import { type EventFilterInput, readEventFilter } from './access-log.ts';
import { withPlaces } from './places.ts';

/** A page begins `skip` matching events below the number `fromSeq`. */
interface PageStart {
  fromSeq: number;
  skip: number;
  total: number;
}

/** Spares a walk through the log where it can: events are numbered without gaps, and tallied by type. */
async function findStart(tx: Tx, bounds: LogBounds, filter: EventFilter, offset: number): Promise<PageStart> {
  const { accountId, prunedSeq, lastSeq } = bounds;
  const [type] = filter.types ?? [];
  if (isBeyondTypes(filter))
    return { fromSeq: lastSeq, skip: offset, total: await countEvents(tx, accountId, filter) };
  if (!type) return { fromSeq: lastSeq - offset, skip: 0, total: lastSeq - prunedSeq };
  const total = await countTalliedAfter(tx, { accountId, type }, prunedSeq);
  if (offset >= total) return { fromSeq: prunedSeq, skip: 0, total };
  const fromSeq = await findSeqNearOffset(tx, { accountId, type }, offset);
  return { fromSeq, skip: offset - (await countTalliedAfter(tx, { accountId, type }, fromSeq)), total };
}

/** Newest first. The page and its total come from one snapshot. */
export async function readLogByOffset(
  core: Core,
  caller: Caller,
  request: OffsetRequest & { type?: EventType; outcome?: Outcome } & Pick<
      EventFilterInput,
      'clientId' | 'ipAddress' | 'memberEmail' | 'apiKeyId'
    >,
): Promise<{ events: PlacedEvent[]; total: number }> {
  authorize(caller, 'accessLog');
  const { limit, offset } = checkOffsetRequest(request);
  const { type, outcome, clientId, ipAddress, memberEmail, apiKeyId } = request;
  const filter = await readEventFilter(core, caller.account.id, {
    types: type && [type],
    outcomes: outcome && [outcome],
    clientId,
    ipAddress,
    memberEmail,
    apiKeyId,
  });
  const snapshot = core.db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only');
  return snapshot.execute(async (tx) => {
    const bounds = await readLogBounds(tx, caller.account.id);
    const { fromSeq, skip, total } = await findStart(tx, bounds, filter, offset);
    if (offset >= total) return { events: [], total };
    // A page that asked for more than is left would search on to the start of the log.
    const range = {
      below: fromSeq + 1,
      order: 'desc',
      offset: skip,
      limit: Math.min(limit, total - offset),
    } as const;
    return { events: withPlaces(bounds, await listEvents(tx, bounds.accountId, filter, range)), total };
  });
}
