import { lockClientIds } from '../../db/clients/clients.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import { findPasskeys } from '../../db/factors/passkeys.ts';
import type { Tx } from '../../db/tables.ts';
import { unavailable } from '../../errors.ts';
import { type Authenticator, type Client, isLive, type Passkey } from '../../rules/state.ts';
import type { LogEvent } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { lockLiveClients } from './expiry.ts';

/** A clientId that is locked, whether or not a client has it. */
export interface HeldId {
  tx: Tx;
  log: LogEvent;
  clientId: string;
  client: Client | null;
  authenticators: Authenticator[];
  passkeys: Passkey[];
}

/**
 * Locks the ids, and the live clients that have them, which it returns. Call it once, before any other lock.
 * An import takes a free id without asking, so `insertClients` has the last word.
 */
export async function holdClientIds(
  core: Core,
  { tx, log }: { tx: Tx; log: LogEvent },
  accountId: string,
  clientIds: string[],
): Promise<Client[]> {
  await lockClientIds(tx, accountId, clientIds);
  return lockLiveClients(core, { tx, log }, accountId, clientIds);
}

/** `holdClientIds` for one id, with what it holds. Its `log` names the id, and the client if there is one. */
export async function holdClientId(
  core: Core,
  { tx, log }: { tx: Tx; log: LogEvent },
  accountId: string,
  clientId: string,
): Promise<HeldId> {
  const [client = null] = await holdClientIds(core, { tx, log }, accountId, [clientId]);
  // Taken for gone, it would be skipped or enrolled anew on its password alone.
  if (client && !isLive(client, core.now())) {
    throw unavailable('The client has expired, unless the clock is wrong. It is kept until that is certain.');
  }
  const found = client && (await findAuthenticators(tx, accountId, [clientId]));
  return {
    tx,
    clientId,
    client,
    authenticators: found?.get(clientId) ?? [],
    passkeys: client ? await findPasskeys(tx, [client]) : [],
    log: (type, facts) => log(type, { clientId, clientUuid: client?.id, ...facts }),
  };
}

/**
 * Changes whenever the id gains or loses a client or a factor, so every kind that can be set up belongs in it. What
 * was begun under one stamp must not be finished under another: nothing else stops a challenge that races a rename
 * or an import.
 */
export function stampOf({ client, authenticators }: Pick<HeldId, 'client' | 'authenticators'>): string {
  if (!client) return 'none';
  // Within one generation, both only rise.
  const gains = (authenticators.at(-1)?.position ?? 0) + client.passkeysAdded;
  return [client.id, client.generation, gains].join('/');
}
