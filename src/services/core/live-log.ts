import type { EventFilter } from '../../db/log/access-events.ts';
import type { LogBounds } from '../../db/log/event-counters.ts';
import type { AccessEvent } from '../../db/log/rows.ts';
import type { Caller } from './actor.ts';

/** What must work for an event to reach a subscriber. */
export type DeliveryStep = 'credentials' | 'news' | 'reading';

/** What the hub and one subscription share. It holds numbers, never events. */
export class Subscriber {
  /** As it was when its credential was last checked. */
  caller: Caller;
  /** How far the account's log reaches, as far as the hub knows. */
  bounds: LogBounds;
  /** When its credential was last found good, by `performance.now`. */
  checkedAt = performance.now();
  /** For each step that fails at present, since when. */
  readonly failingSince = new Map<DeliveryStep, Date>();
  /** Whether events have been blanked since it last asked for a page. */
  isPageOutdated = false;
  /** With the reason, unless the subscriber itself left. */
  ended: { reason?: Error } | undefined;
  #wake: (() => void) | undefined;

  constructor(caller: Caller, bounds: LogBounds) {
    this.caller = caller;
    this.bounds = bounds;
  }

  /** Resolves at the next `tell` or `end`. */
  nextNews(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      if (this.ended) resolve();
    });
  }

  tell(bounds: LogBounds): void {
    this.bounds = bounds;
    this.#wake?.();
  }

  end(reason?: Error): void {
    this.ended ??= { reason };
    this.#wake?.();
  }
}

export interface PlacedEvent extends AccessEvent {
  /** Its number and, if the log had been restored by then, that restore's mark: `12` or `12:<mark>`. */
  place: string;
}

export interface StretchRequest {
  /** As read at any earlier time: all events up to its `lastSeq` are committed. */
  bounds: LogBounds;
  filter: EventFilter;
  after: number;
}

/** At most a page of events: all that match, up to the number `end`, which moves on even if none does. */
export interface Stretch {
  events: PlacedEvent[];
  end: number;
}

export type StretchReader = (request: StretchRequest) => Promise<Stretch>;

/** The events of this server's subscribers, as the rest of the server sees them. */
export interface LiveLog {
  readonly size: number;
  readonly readStretch: StretchReader;
  /** Call after events were committed. */
  announce(): void;
  /** Call after some of the account's events were blanked. */
  outdatePages(accountId: string): void;
  join(subscriber: Subscriber): void;
  leave(subscriber: Subscriber, reason?: Error): void;
  reportFailure(step: DeliveryStep, subscribers: Subscriber[], error: unknown): void;
  close(): void;
}
