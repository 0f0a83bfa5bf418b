import { type EventFilter, listEvents } from '../../db/access-events.ts';
import type { AccessEvent } from '../../db/tables.ts';
import { asError, hasCode } from '../../errors.ts';
import { checkStillKept, logBoundsOf } from '../access-log.ts';
import type { Core } from '../core.ts';
import { Batcher } from '../support/batcher.ts';
import { MAX_PAGE_SIZE } from '../support/paging.ts';

/** Keeps one statement short when a filter matches little. */
const MAX_SCAN = 10_000;

export interface StretchRequest {
  accountId: string;
  filter: EventFilter;
  after: number;
  /** An event that is known to be committed, so that all before it are. */
  upTo: number;
}

/** At most a page of events: all that match, up to the number `end`. */
export interface Stretch {
  events: AccessEvent[];
  end: number;
}

export type StretchReader = (request: StretchRequest) => Promise<Stretch>;

async function readStretch(core: Core, { accountId, filter, after, upTo }: StretchRequest): Promise<Stretch> {
  const last = Math.min(upTo, after + MAX_SCAN);
  const range = { above: after, below: last + 1, order: 'asc', limit: MAX_PAGE_SIZE } as const;
  const events = await listEvents(core.db, accountId, filter, range);
  // Retention deletes from the start, so if the very next event is there, none is missing.
  if (events[0]?.seq !== after + 1) checkStillKept('after', after, await logBoundsOf(core, accountId));
  return { events, end: events[MAX_PAGE_SIZE - 1]?.seq ?? last };
}

/** All subscribers read through one connection, and those who stand at the same place share a page. */
export function createStretchReader(core: () => Core): StretchReader {
  const batcher = new Batcher<StretchRequest, Stretch>({
    // Each subscriber has at most one request waiting.
    maxBatch: Number.POSITIVE_INFINITY,
    maxWaiting: Number.POSITIVE_INFINITY,
    async run(requests) {
      const read = new Map<string, Stretch | Error>();
      const results: (Stretch | Error)[] = [];
      for (const request of requests) {
        const key = JSON.stringify(request);
        const result = read.get(key) ?? (await readStretch(core(), request).catch(asError));
        if (hasCode(result, 'UNAVAILABLE')) throw result;
        read.set(key, result);
        results.push(result);
      }
      return results;
    },
  });
  return (request) => batcher.submit(request);
}
