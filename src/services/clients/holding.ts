import { lockClientIds, selectForUpdate, selectIdLocks } from '../../db/clients/clients.ts';
import { groupByClient, selectOfClients } from '../../db/factors/authenticators.ts';
import { type OwnedPasskey, selectPasskeysOf } from '../../db/factors/passkeys.ts';
import { type Reads, readTogether } from '../../db/sql/round-trips.ts';
import { unavailable } from '../../errors.ts';
import { type Authenticator, type Client, isLive } from '../../rules/state.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import type { LogEvent, Logged } from '../core/logged.ts';
import { dropExpired, lockLiveClients } from './expiry.ts';

/**
 * Locks the ids, and the live clients that have them, which it returns. Call it once, before any other lock.
 * An import takes a free id without asking, so `insertClients` has the last word.
 */
export async function holdClientIds(
  core: Core,
  { tx, log }: Logged,
  accountId: string,
  clientIds: string[],
): Promise<Client[]> {
  await lockClientIds(tx, accountId, clientIds);
  return lockLiveClients(core, { tx, log }, accountId, clientIds);
}

export interface Holdings<Rows extends unknown[]> {
  /** The `log` of what it returns names the id, and the client if there is one. */
  heldIdOf(clientId: string, log: LogEvent): HeldId;
  found: { [Index in keyof Rows]: Rows[Index][] };
}

/** `holdClientIds` with what each id holds, and with any `reads` that need the locks, in one round trip. */
export async function holdAndRead<Rows extends unknown[]>(
  core: Core,
  logged: Logged,
  accountId: string,
  clientIds: string[],
  ...reads: Reads<Rows>
): Promise<Holdings<Rows>> {
  const { tx } = logged;
  const [, clients, authenticators, passkeys, ...found] = await readTogether<
    [unknown, Client, Authenticator, OwnedPasskey, ...Rows]
  >(
    tx,
    selectIdLocks(tx, accountId, clientIds),
    selectForUpdate(tx, accountId, clientIds),
    selectOfClients(tx, accountId, clientIds),
    selectPasskeysOf(tx, accountId, clientIds),
    ...reads,
  );
  const live = await dropExpired(core, logged, accountId, clients);
  // What was read has changed with them.
  if (live.length < clients.length) return holdAndRead<Rows>(core, logged, accountId, clientIds, ...reads);
  const [clientsById, authenticatorsById, passkeysById] = [
    groupByClient(clients),
    groupByClient(authenticators),
    groupByClient(passkeys),
  ];

  function heldIdOf(clientId: string, log: LogEvent): HeldId {
    const [client = null] = clientsById.get(clientId) ?? [];
    // Taken for gone, it would be skipped or enrolled anew on its password alone.
    if (client && !isLive(client, core.now())) {
      throw unavailable(
        'The client has expired, unless the clock is wrong. It is kept until that is certain.',
      );
    }
    return {
      tx,
      clientId,
      client,
      // An import may have taken a free id between the reads.
      authenticators: (client && authenticatorsById.get(clientId)) ?? [],
      passkeys: (client && passkeysById.get(clientId)) ?? [],
      log: (type, facts) => log(type, { clientId, clientUuid: client?.id, ...facts }),
    };
  }
  return { heldIdOf, found };
}

export async function holdClientId(
  core: Core,
  logged: Logged,
  accountId: string,
  clientId: string,
): Promise<HeldId> {
  return (await holdAndRead(core, logged, accountId, [clientId])).heldIdOf(clientId, logged.log);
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
