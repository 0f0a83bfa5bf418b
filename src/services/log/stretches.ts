import { type EventFilter, listEvents, lowerAscii, type Renames } from '../../db/log/access-events.ts';
import type { AccessEvent } from '../../db/log/rows.ts';
import { asError, hasCode } from '../../errors.ts';
import { backgroundTicket } from '../../fair-queue.ts';
import type { Core } from '../core/core.ts';
import type { Stretch, StretchReader, StretchRequest } from '../core/live-log.ts';
import { Batcher } from '../support/batcher.ts';
import { MAX_PAGE_SIZE } from '../support/paging.ts';
import { checkStillKept, historyChanged, lastMarkOf, logBoundsOf, withPlaces } from './places.ts';

/** Keeps one statement short when a filter matches little. */
const MAX_SCAN = 10_000;

/** How many of an account's readers are answered before other work gets the processor. */
const READERS_PER_BATCH = 100;

/** All readers share one line for connections. Each account has one page in it at most, so they rotate. */
const READERS_TICKET = backgroundTicket(Symbol('log readers'));

async function readStretch(core: Core, { bounds, filter, after }: StretchRequest): Promise<Stretch> {
  const last = Math.min(bounds.lastSeq, after + MAX_SCAN);
  if (last <= after) return { events: [], end: after };
  const range = { above: after, below: last + 1, order: 'asc', limit: MAX_PAGE_SIZE } as const;
  const events = await listEvents(core.dbFor(READERS_TICKET), bounds.accountId, filter, range);
  // Checked after the read, since a restore or retention may come in between.
  const present = await logBoundsOf(core, bounds.accountId);
  if (lastMarkOf(present) !== lastMarkOf(bounds)) throw historyChanged();
  // Retention deletes from the start, so if the very next event is there, none is missing.
  if (events[0]?.seq !== after + 1) checkStillKept('after', after, present);
  return { events: withPlaces(bounds, events), end: events[MAX_PAGE_SIZE - 1]?.seq ?? last };
}

function isAboutUser(event: AccessEvent, clientId: string, renames?: Renames): boolean {
  if (!renames || event.clientUuid === null) return event.clientId === clientId;
  const { arrived, formerIds, departed, asOfSeq } = renames;
  if (event.clientId === clientId) return event.seq > asOfSeq || !departed.includes(event.clientUuid);
  return arrived.includes(event.clientUuid) && formerIds.some((formerId) => formerId === event.clientId);
}

/** What `listEvents` asks of the database, for an event that has been read already. */
function matches(filter: EventFilter, event: AccessEvent): boolean {
  const { types, outcomes, addresses, memberEmail, apiKeyId, clientId, renames, since, until } = filter;
  return (
    (!types || types.includes(event.type)) &&
    (!outcomes || outcomes.some((outcome) => outcome === event.outcome)) &&
    (!addresses || addresses.includes(event.ipAddress?.toLowerCase() ?? '')) &&
    (!memberEmail || memberEmail === lowerAscii(event.memberEmail ?? '')) &&
    (!apiKeyId || apiKeyId === event.apiKeyId) &&
    (clientId === undefined || isAboutUser(event, clientId, renames)) &&
    (!since || event.occurredAt >= since) &&
    (!until || event.occurredAt < until)
  );
}

/** Readers at the same place share a page. Within a page of the log's end they do so whatever their filters. */
async function readShared(core: Core, requests: StretchRequest[]): Promise<(Stretch | Error)[]> {
  const pages = new Map<string, Stretch | Error>();
  const results: (Stretch | Error)[] = [];
  for (const { bounds, filter, after } of requests) {
    const isNearEnd = bounds.lastSeq - after <= MAX_PAGE_SIZE;
    const key = `${after} ${bounds.lastSeq} ${lastMarkOf(bounds)} ${isNearEnd ? '' : JSON.stringify(filter)}`;
    const page =
      pages.get(key) ??
      (await readStretch(core, { bounds, after, filter: isNearEnd ? {} : filter }).catch(asError));
    if (hasCode(page, 'UNAVAILABLE')) throw page;
    pages.set(key, page);
    if (page instanceof Error || !isNearEnd) results.push(page);
    else results.push({ events: page.events.filter((event) => matches(filter, event)), end: page.end });
  }
  return results;
}

export function createStretchReader(core: () => Core): StretchReader {
  const batcher = new Batcher<StretchRequest, Stretch>({
    maxBatch: READERS_PER_BATCH,
    // Each reader has at most one request waiting.
    maxWaiting: Number.POSITIVE_INFINITY,
    run: (requests) => readShared(core(), requests),
  });
  return (request) => batcher.submit(request, request.bounds.accountId);
}
