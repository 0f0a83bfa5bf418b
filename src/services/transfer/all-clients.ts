import { listClients } from '../../db/clients/clients.ts';
import type { Client } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import { reauthorize } from '../access/recheck.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';

export const BATCH_SIZE = 500;

/** Every client, by clientId, in batches that are never empty. It holds no connection between them. */
export async function* allClients(core: Core, caller: Caller): AsyncGenerator<Client[]> {
  authorize(caller, 'clients');
  let above: string | undefined;
  for (;;) {
    const range = { above, order: 'asc', limit: BATCH_SIZE } as const;
    const clients = await listClients(core.db, caller.account.id, { now: core.now() }, range);
    if (clients.length > 0) yield clients;
    if (clients.length < BATCH_SIZE) return;
    above = clients.at(-1)?.clientId;
    // The reader sets the pace, and must not outlast its right to read.
    await reauthorize(core, caller, 'readClients');
  }
}
