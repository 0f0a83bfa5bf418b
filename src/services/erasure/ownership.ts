// Ids change hands. These rules say which of the things that were stored under one belong to the erased user.

import type { Erasure, FormerClientId } from '../../db/clients/rows.ts';
import type { Mention } from '../../db/log/event-blanking.ts';
import type { EventType } from '../../db/log/event-types.ts';
import type { Client } from '../../rules/state.ts';

/** One id of the user, and which clients were the user under it. */
export type Alias = Pick<Erasure, 'erasedId' | 'clientId' | 'ownUuids' | 'departedUuids'>;

/** A client whose history under an id begins with one of these did not enroll there. */
const ARRIVALS: EventType[] = ['CLIENT_RENAMED', 'CLIENT_IMPORTED'];

const uuidsOf = (links: FormerClientId[]): string[] => links.map(({ clientUuid }) => clientUuid);

/** `arrivals` are the earlier ids of clients that came to the id, and `departures` the clients that left it. */
export function aliasesOf(
  erasedId: string,
  client: Client | undefined,
  arrivals: FormerClientId[],
  departures: FormerClientId[],
): [Alias, ...Alias[]] {
  const earlier = [...new Set(arrivals.map(({ formerId }) => formerId))].map((clientId) => {
    const ownUuids = uuidsOf(arrivals.filter(({ formerId }) => formerId === clientId));
    return { erasedId, clientId, ownUuids, departedUuids: [] };
  });
  const ownUuids = client ? [client.id] : [];
  return [{ erasedId, clientId: erasedId, ownUuids, departedUuids: uuidsOf(departures) }, ...earlier];
}

/**
 * Under the erased id, every client that did not leave it: a user who loses a phone is removed and enrolls
 * anew. Under an earlier id, only those that went on to the erased one.
 */
export function isOwnClient(alias: Alias, clientUuid: string): boolean {
  if (alias.clientId === alias.erasedId) return !alias.departedUuids.includes(clientUuid);
  return alias.ownUuids.includes(clientUuid);
}

const isAttemptAtNobody = ({ clientUuid, type, outcome }: Mention): boolean =>
  clientUuid === null && (outcome === 'UNKNOWN_CLIENT' || type === 'BROWSER_REJECTED');

/**
 * Picks the user's from events under one id, newest first. Those of no client count as the user's, except
 * for the enrollment that led to a stranger's client.
 */
export function pickOwnEvents(
  erasure: Alias & Pick<Erasure, 'isBeforeStranger'>,
  events: Mention[],
): { own: Mention[]; isBeforeStranger: boolean } {
  let { isBeforeStranger } = erasure;
  const own: Mention[] = [];
  for (const event of events) {
    if (event.clientUuid === null) {
      if (!isBeforeStranger || isAttemptAtNobody(event)) own.push(event);
      continue;
    }
    const isOwn = isOwnClient(erasure, event.clientUuid);
    if (isOwn) own.push(event);
    isBeforeStranger = !isOwn && !ARRIVALS.includes(event.type);
  }
  return { own, isBeforeStranger };
}

/** Of events after the erasure began, those of a request that was under way. The others are a new user's. */
export function isStraggler({ ownUuids }: Alias, event: Mention): boolean {
  return event.clientUuid === null ? isAttemptAtNobody(event) : ownUuids.includes(event.clientUuid);
}
