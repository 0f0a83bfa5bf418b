// After a change of history, a log goes on counting from the last event that survived, so a number may have been
// given out before. Each change therefore draws a random mark, which the ids and cursors of later events carry.

import { randomBytes } from 'node:crypto';
import { appendRestore, type LogBounds } from '../../db/log/event-counters.ts';
import type { AccessEvent } from '../../db/log/rows.ts';
import type { Tx } from '../../db/tables.ts';
import { badInput, type ServiceError, unavailable } from '../../errors.ts';
import type { Core } from '../core/core.ts';
import type { PlacedEvent } from '../core/live-log.ts';
import { cursorOf, type Listing, readCursor } from '../support/paging.ts';

export const EVENT_LISTING: Listing<PlacedEvent, string> = {
  name: 'event',
  order: 'desc',
  keyOf: (event) => event.place,
  parseKey: (text) => (/^(0|[1-9]\d{0,14})(:[0-9a-f]{16})?$/.test(text) ? text : undefined),
};

export function markLogs(tx: Tx): Promise<void> {
  return appendRestore(tx, randomBytes(8).toString('hex'));
}

export const lastMarkOf = ({ restores }: LogBounds): string | null => restores?.at(-1)?.mark ?? null;

export function historyChanged(): ServiceError {
  return unavailable('The database was restored or failed over. Subscribe again with `after`.');
}

export async function logBoundsOf(core: Core, accountId: string): Promise<LogBounds> {
  const bounds = await core.logBounds(accountId);
  if (!bounds) throw new Error('The account has no event counter.');
  return bounds;
}

function placeAt({ restores }: LogBounds, seq: number): string {
  const restore = restores?.findLast(({ afterSeq }) => afterSeq < seq);
  return restore ? `${seq}:${restore.mark}` : `${seq}`;
}

export function seqOf(place: string): number {
  return Number.parseInt(place, 10);
}

export function withPlaces(bounds: LogBounds, events: AccessEvent[]): PlacedEvent[] {
  return events.map((event) => ({ ...event, place: placeAt(bounds, event.seq) }));
}

export function eventId({ accountId, place }: PlacedEvent): string {
  return `${accountId}:${place}`;
}

export function eventCursor({ accountId, place }: PlacedEvent): string {
  return cursorOf(EVENT_LISTING, accountId, place);
}

export function cursorAt(bounds: LogBounds, seq: number): string {
  return cursorOf(EVENT_LISTING, bounds.accountId, placeAt(bounds, seq));
}

/** Reading on from a place whose successors were deleted would leave a silent gap. */
export function checkStillKept(field: string, seq: number, { prunedSeq }: LogBounds): void {
  if (seq < prunedSeq)
    throw badInput(field, 'is older than the log is kept: events after it have been deleted');
}

/** The number that a caller's cursor stands for, provided that reading on from it misses nothing. */
export function seqOfCursor(bounds: LogBounds, field: string, cursor: string): number {
  const place = readCursor(EVENT_LISTING, bounds.accountId, field, cursor) as string;
  const seq = seqOf(place);
  if (seq > bounds.lastSeq) {
    throw badInput(
      field,
      'is past the end of the log, as after a failover or when an older backup was restored',
    );
  }
  if (place !== placeAt(bounds, seq)) {
    throw badInput(field, 'names an event that was lost in a failover or when an older backup was restored');
  }
  checkStillKept(field, seq, bounds);
  return seq;
}
