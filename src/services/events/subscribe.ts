import type { EventFilter } from '../../db/access-events.ts';
import type { AccessEvent } from '../../db/tables.ts';
import { asError, badInput, hasCode } from '../../errors.ts';
import {
  checkEventFilter,
  checkStillKept,
  EVENT_LISTING,
  type EventFilterInput,
  logBoundsOf,
} from '../access-log.ts';
import { authorize, type Caller } from '../authorization.ts';
import type { Core } from '../core.ts';
import type { Maybe } from '../support/input.ts';
import { readCursor } from '../support/paging.ts';
import { Follower } from './follower.ts';

export interface SubscribeInput {
  after?: Maybe<string>;
  filter?: Maybe<EventFilterInput>;
}

/** An Error is the last item: it says why the stream ends. */
export interface EventStream extends AsyncIterableIterator<AccessEvent | Error> {
  return(): Promise<IteratorResult<AccessEvent | Error>>;
}

/** Reads a page only when the last one has been taken, so a slow reader holds one. */
async function* follow(
  core: Core,
  follower: Follower,
  filter: EventFilter,
  start: number,
): AsyncGenerator<AccessEvent | Error, void> {
  const accountId = follower.caller.account.id;
  let after = start;
  while (!follower.ended) {
    if (follower.lastSeq <= after) {
      await follower.nextNews();
      continue;
    }
    try {
      const { events, end } = await core.events.readStretch({
        accountId,
        filter,
        after,
        upTo: follower.lastSeq,
      });
      for (const event of events) if (!follower.ended) yield event;
      after = end;
    } catch (error) {
      if (hasCode(error, 'UNAVAILABLE')) await follower.nextNews();
      else core.events.leave(follower, asError(error));
    }
  }
  if (follower.ended.reason) yield follower.ended.reason;
}

export async function subscribeToEvents(
  core: Core,
  caller: Caller,
  input: SubscribeInput,
): Promise<EventStream> {
  authorize(caller, 'readLog');
  const filter = checkEventFilter(input.filter);
  const after = readCursor(EVENT_LISTING, caller.account.id, 'after', input.after);
  const bounds = await logBoundsOf(core, caller.account.id);
  const start = after ?? bounds.lastSeq;
  checkStillKept('after', start, bounds);
  if (start > bounds.lastSeq) {
    throw badInput('after', 'is past the end of the log, as after an older backup was restored');
  }

  const follower = new Follower(caller, bounds.lastSeq);
  core.events.join(follower);
  const events = follow(core, follower, filter, start);
  const stream: EventStream = {
    next: () => events.next(),
    // A generator's own `return` would wait for the next event, which a quiet account never has.
    return() {
      core.events.leave(follower);
      return events.return();
    },
    [Symbol.asyncIterator]: () => stream,
  };
  return stream;
}
