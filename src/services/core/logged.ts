import type { NewEvent } from '../../db/log/access-events.ts';
import type { EventType } from '../../db/log/event-types.ts';
import type { Tx } from '../../db/tables.ts';

export type EventFacts = Omit<NewEvent, 'type' | 'occurredAt'>;

export type LogEvent = (type: EventType, facts?: EventFacts) => void;

/** A transaction, and the way to add events that commit with it. */
export interface Logged {
  tx: Tx;
  log: LogEvent;
}
