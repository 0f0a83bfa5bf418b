import { appendEvents, type NewEvent } from '../db/access-events.ts';
import type { Authenticator, Client, EventType, Tx } from '../db/tables.ts';
import type { Actor } from './authorization.ts';
import type { Core } from './core.ts';

export type EventFacts = Omit<NewEvent, 'type' | 'occurredAt'>;

export type LogEvent = (type: EventType, facts?: EventFacts) => void;

/** The account's own second factor has the empty clientId, which the log leaves out. */
export function about({ clientId, id }: Client): EventFacts {
  return clientId === '' ? {} : { clientId, clientUuid: id };
}

/** With its name, which still tells people which it was after it is gone. */
export function aboutAuthenticator(authenticator: Authenticator | undefined): EventFacts {
  return { authenticatorId: authenticator?.id, detail: authenticator?.name };
}

/**
 * Runs `work` in a transaction that also holds the events it logs: both commit, or neither. Facts
 * given with an event win over the actor's.
 */
export async function withLog<Result>(
  core: Core,
  actor: Actor,
  work: (tx: Tx, log: LogEvent) => Promise<Result>,
): Promise<Result> {
  const { account, apiKeyId, ipAddress, userAgent } = actor;
  const events: NewEvent[] = [];
  const log: LogEvent = (type, facts) => {
    events.push({ type, occurredAt: core.now(), apiKeyId, ipAddress, userAgent, ...facts });
  };
  const committed = await core.db.transaction().execute(async (tx) => {
    const result = await work(tx, log);
    if (events.length > 0) await appendEvents(tx, account.id, events);
    return result;
  });
  if (events.length > 0) core.events.announce();
  return committed;
}

/** Logs an action that changes nothing else. */
export function logEvent(core: Core, actor: Actor, type: EventType, facts?: EventFacts): Promise<void> {
  return withLog(core, actor, async (_tx, log) => log(type, facts));
}
