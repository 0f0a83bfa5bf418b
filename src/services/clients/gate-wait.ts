// The gate keeps a count of its own for each user. The client's row shows its wait, for support to see.

import { deleteThrottle } from '../../db/accounts/throttles.ts';
import { copyGateWait } from '../../db/clients/clients.ts';
import type { Db, Tx } from '../../db/tables.ts';
import type { Client } from '../../rules/state.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';

/** A new secret starts a new count. */
export function gateWaitSubject(core: Core, { id, generation }: Client): string {
  return digest(core.keyring, 'gate user', id, String(generation));
}

export function endGateWait(core: Core, tx: Tx, client: Client): Promise<void> {
  return deleteThrottle(tx, gateWaitSubject(core, client));
}

/** After the count has been committed: whoever holds both locks takes the client's first. */
export function showGateWait(core: Core, db: Db, client: Client): Promise<void> {
  return copyGateWait(db, client, gateWaitSubject(core, client));
}
