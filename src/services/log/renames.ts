// An event keeps the clientId that it was written with. A filter finds a user's history across renames.

import { findClients } from '../../db/clients/clients.ts';
import { findFormerIds } from '../../db/clients/former-ids.ts';
import type { Database } from '../../db/database.ts';
import type { Renames } from '../../db/log/access-events.ts';
import { readLogBounds } from '../../db/log/event-counters.ts';
import type { Db } from '../../db/tables.ts';
import { backgroundTicket } from '../../fair-queue.ts';
import type { Core } from '../core/core.ts';
import { Batcher } from '../support/batcher.ts';

/**
 * For each id, what its users did under earlier ids. Those who left the id are left out once another client
 * has it, and not before: a subscriber who comes back after a rename must not miss their last events.
 */
async function findRenames(db: Db, accountId: string, clientIds: string[]): Promise<(Renames | undefined)[]> {
  // First, so that a client who returns to an id meanwhile has its new events past this number.
  const bounds = await readLogBounds(db, accountId);
  const allArrivals = await findFormerIds(db, accountId, 'latestId', clientIds);
  const allDepartures = await findFormerIds(db, accountId, 'formerId', clientIds);
  const leftIds = [...new Set(allDepartures.map(({ formerId }) => formerId))];
  const holders = leftIds.length > 0 ? await findClients(db, accountId, leftIds) : [];
  const takenIds = new Set(holders.map(({ clientId }) => clientId));

  return clientIds.map((clientId) => {
    const arrivals = allArrivals.filter(({ latestId }) => latestId === clientId);
    const departures = takenIds.has(clientId)
      ? allDepartures.filter(({ formerId }) => formerId === clientId)
      : [];
    if (arrivals.length === 0 && departures.length === 0) return undefined;
    return {
      formerIds: arrivals.map(({ formerId }) => formerId),
      arrived: arrivals.map(({ clientUuid }) => clientUuid),
      departed: departures.map(({ clientUuid }) => clientUuid),
      asOfSeq: bounds.lastSeq,
    };
  });
}

/** Not a `batchedLookup`, which knows a flood by its key: here an account could fill it with many ids. */
export function createRenameLookup(dbFor: Database['dbFor']): Core['renames'] {
  const batcher = new Batcher<string, Renames | undefined>({
    maxBatch: 1000,
    maxWaiting: 5000,
    run: (clientIds, accountId) => findRenames(dbFor(backgroundTicket(accountId)), accountId, clientIds),
  });
  return (clientId, accountId) => batcher.submit(clientId, accountId);
}
