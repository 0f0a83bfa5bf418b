import type { EventFilter } from '../../db/log/access-events.ts';
import { asError, hasCode } from '../../errors.ts';
import { authorize } from '../access/authorization.ts';
import { reauthorize } from '../access/recheck.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import type { PlacedEvent } from '../core/live-log.ts';
import { Subscriber } from '../core/live-log.ts';
import type { Maybe } from '../support/input.ts';
import { type EventFilterInput, readEventFilter } from './access-log.ts';
import { cursorAt, logBoundsOf, seqOfCursor } from './places.ts';

/** The least time between two reports of progress to one subscriber. */
const PROGRESS_INTERVAL_MS = 1000;

/** A slow reader's page is read anew after this long, since another server may have erased a user on it. */
const PAGE_LASTS_MS = 1000;

export interface SubscribeInput {
  after?: Maybe<string>;
  filter?: Maybe<EventFilterInput>;
  /** Whether the stream also has items of `Progress`. */
  progress?: boolean;
}

/** All that matches up to this cursor has been sent. Resuming from it is safe when retention has passed the last event. */
export interface Progress {
  reached: string;
}

/** An Error is the last item: it says why the stream ends. */
export type StreamItem = PlacedEvent | Progress | Error;

export interface EventStream extends AsyncIterableIterator<StreamItem> {
  /** The subscriber, with the role that it has now. */
  caller(): Caller;
  return(): Promise<IteratorResult<StreamItem>>;
}

/** Reads a page only when the last one has been taken, so a slow reader holds one. */
async function* follow(
  core: Core,
  subscriber: Subscriber,
  { filter, start, progress }: { filter: EventFilter; start: number; progress: boolean },
): AsyncGenerator<StreamItem, void> {
  let after = start;
  /** The last place that the subscriber has heard of. */
  let reported = start;
  let quietUntil = 0;
  const hasProgress = (): boolean => progress && reported < after;
  const isProgressDue = (): boolean => hasProgress() && performance.now() >= quietUntil;

  while (!subscriber.ended) {
    // Progress alone goes through the reader too, which serves the accounts in rotation.
    if (subscriber.bounds.lastSeq <= after && !isProgressDue()) {
      await subscriber.nextNews();
      continue;
    }
    try {
      subscriber.isPageOutdated = false;
      const { events, end } = await core.events.readStretch({ bounds: subscriber.bounds, filter, after });
      // After the read, so that a member gets no event that is younger than their removal or demotion.
      if (subscriber.caller.member && events.length > 0)
        subscriber.caller = await reauthorize(core, subscriber.caller, 'readLog');
      const goodUntil = core.now().getTime() + PAGE_LASTS_MS;
      subscriber.failingSince.delete('reading');
      let sent = 0;
      for (const event of events) {
        if (subscriber.ended) break;
        after = reported = event.seq;
        sent++;
        yield event;
        if (subscriber.isPageOutdated || core.now().getTime() > goodUntil) break;
      }
      if (!subscriber.ended && sent === events.length) after = end;
    } catch (error) {
      if (hasCode(error, 'UNAVAILABLE')) core.events.reportFailure('reading', [subscriber], error);
      else core.events.leave(subscriber, asError(error));
      await subscriber.nextNews();
    }
    if (isProgressDue()) {
      reported = after;
      quietUntil = performance.now() + PROGRESS_INTERVAL_MS;
      yield { reached: cursorAt(subscriber.bounds, after) };
    }
  }
  if (!subscriber.ended.reason) return;
  if (hasProgress()) yield { reached: cursorAt(subscriber.bounds, after) };
  yield subscriber.ended.reason;
}

export async function subscribeToEvents(
  core: Core,
  caller: Caller,
  input: SubscribeInput,
): Promise<EventStream> {
  authorize(caller, 'accessEvents');
  const filter = await readEventFilter(core, caller.account.id, input.filter);
  const bounds = await logBoundsOf(core, caller.account.id);
  const start = input.after == null ? bounds.lastSeq : seqOfCursor(bounds, 'after', input.after);

  const subscriber = new Subscriber(caller, bounds);
  core.events.join(subscriber);
  const events = follow(core, subscriber, { filter, start, progress: input.progress ?? false });
  const stream: EventStream = {
    caller: () => subscriber.caller,
    next: () => events.next(),
    // A generator's own `return` would wait for the next event, which a quiet account never has.
    return() {
      core.events.leave(subscriber);
      return events.return();
    },
    [Symbol.asyncIterator]: () => stream,
  };
  return stream;
}
