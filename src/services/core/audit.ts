import { isGuardFailure } from '../../db/accounts/credential-guards.ts';
import { appendEvents, type NewEvent } from '../../db/log/access-events.ts';
import { lockLog, walkLogs } from '../../db/log/event-counters.ts';
import type { EventType } from '../../db/log/event-types.ts';
import type { Tx } from '../../db/tables.ts';
import { ServiceError } from '../../errors.ts';
import type { Authenticator, Client, Passkey } from '../../rules/state.ts';
import type { Actor } from './actor.ts';
import { restsOnCredential } from './actor.ts';
import type { Core } from './core.ts';
import { markParts } from './event-parts.ts';
import type { EventFacts, LogEvent } from './logged.ts';

const ACCOUNTS_PER_PAGE = 100;

/** Who acted, from where and why. Every fact is given, so that none is left over from another actor's. */
export function byActor({ apiKeyId, member, ipAddress, userAgent, reason }: Actor): EventFacts {
  return { apiKeyId, memberEmail: member?.email ?? null, ipAddress, userAgent, reason };
}

/** A member's second factor has the empty clientId, which the log leaves out. */
export function about({ clientId, id }: Client): EventFacts {
  return clientId === '' ? {} : { clientId, clientUuid: id };
}

/** With its name, which still tells people which it was after it is gone. */
export function aboutAuthenticator(authenticator: Authenticator | undefined): EventFacts {
  return { authenticatorId: authenticator?.id, detail: authenticator?.name };
}

export function aboutPasskey(passkey: Passkey | undefined): EventFacts {
  return { authenticatorId: passkey?.id, detail: passkey?.name, method: 'PASSKEY' };
}

/**
 * `checkEarly` is for work that may end its own caller's credential: it makes the check at that point
 * instead of at the end. It locks the log, which always comes last, so lock the rows to be changed first.
 */
export type LoggedWork<Result> = (tx: Tx, log: LogEvent, checkEarly: () => Promise<void>) => Promise<Result>;

/**
 * Runs `work` in a transaction that also holds the events it logs: both commit, or neither. Neither does
 * if the actor's credential has ended by then, so every write for a caller goes through here. Facts
 * given with an event win over the actor's.
 */
export function withLog<Result>(core: Core, actor: Actor, work: LoggedWork<Result>): Promise<Result> {
  return withSharedLog(core, [actor], work);
}

/** `withLog` for several actors of one account. It commits only if all their credentials are good. */
export async function withSharedLog<Result>(
  core: Core,
  actors: Actor[],
  work: LoggedWork<Result>,
): Promise<Result> {
  const { account } = actors[0] as Actor;
  const acting = byActor(actors[0] as Actor);
  const events: NewEvent[] = [];
  const log: LogEvent = (type, facts) => {
    events.push(Object.assign({ type, occurredAt: core.now() }, acting, facts));
  };
  async function transact(tx: Tx): Promise<Result> {
    let unchecked = actors.filter(restsOnCredential);
    const result = await work(tx, log, async () => {
      await lockLog(tx, account.id);
      await core.recheck.guard(tx, account.id, unchecked, core.now());
      unchecked = [];
    });
    markParts(events);
    // Appending locks the log too.
    if (events.length > 0) await appendEvents(tx, account.id, events);
    else if (unchecked.length > 0) await lockLog(tx, account.id);
    await core.recheck.guard(tx, account.id, unchecked, core.now());
    return result;
  }
  try {
    const committed = await core.db.transaction().execute(transact);
    if (events.length > 0) core.events.announce();
    return committed;
  } catch (error) {
    // An ended credential does not learn what else was wrong with its request, either.
    const isRefusal = error instanceof ServiceError && error.code !== 'UNAVAILABLE';
    if (!isRefusal && !isGuardFailure(error)) throw error;
    const refusals = await Promise.all(actors.map((actor) => core.recheck.findRefusal(actor)));
    throw refusals.find((refusal) => refusal !== null) ?? error;
  }
}

/** Logs an action that changes nothing else. */
export function logEvent(core: Core, actor: Actor, type: EventType, facts?: EventFacts): Promise<void> {
  return withLog(core, actor, async (_tx, log) => log(type, facts));
}

/** For what happens to the whole database. Call it last in the transaction. */
export async function logInEveryAccount(tx: Tx, event: NewEvent): Promise<void> {
  for await (const accountIds of walkLogs(tx, ACCOUNTS_PER_PAGE)) {
    for (const accountId of accountIds) await appendEvents(tx, accountId, [event]);
  }
}
