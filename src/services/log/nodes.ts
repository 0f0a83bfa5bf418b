// Finds a thing by the id that the API shows for it.

import { findApiKeys } from '../../db/accounts/api-keys.ts';
import type { ApiKey } from '../../db/accounts/rows.ts';
import { findClients, findClientsById } from '../../db/clients/clients.ts';
import { findAuthenticatorById } from '../../db/factors/authenticators.ts';
import { listEvents } from '../../db/log/access-events.ts';
import { type Authenticator, type Client, isLive } from '../../rules/state.ts';
import { authorize, may } from '../access/authorization.ts';
import { OWN_CLIENT_ID } from '../clients/clients.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import type { PlacedEvent } from '../core/live-log.ts';
import { checkText, isId, MAX_NAME_LENGTH } from '../support/input.ts';
import { EVENT_LISTING, eventId, logBoundsOf, seqOf, withPlaces } from './places.ts';

export type Node = Client | Authenticator | ApiKey | PlacedEvent;

export const isEvent = (node: Node): node is PlacedEvent => 'seq' in node;
export const isKey = (node: Node): node is ApiKey => 'keyHash' in node;
export const isAuthenticator = (node: Node): node is Authenticator => 'sealedSecret' in node;

async function findEvent(core: Core, accountId: string, id: string): Promise<PlacedEvent | undefined> {
  const place = EVENT_LISTING.parseKey(id.slice(accountId.length + 1));
  if (place === undefined) return undefined;
  const seq = seqOf(place);
  const range = { above: seq - 1, below: seq + 1, order: 'asc', limit: 1 } as const;
  const events = await listEvents(core.db, accountId, {}, range);
  // The whole id must match: after a restore, the same number may be another event's.
  return withPlaces(await logBoundsOf(core, accountId), events).find((event) => eventId(event) === id);
}

async function findClientOrAuthenticator(
  core: Core,
  accountId: string,
  id: string,
): Promise<Node | undefined> {
  const isShown = (client: Client): boolean =>
    client.clientId !== OWN_CLIENT_ID && isLive(client, core.now());
  const [client] = await findClientsById(core.db, accountId, [id]);
  if (client) return isShown(client) ? client : undefined;
  const authenticator = await findAuthenticatorById(core.db, accountId, id);
  const owners = authenticator ? await findClients(core.db, accountId, [authenticator.clientId]) : [];
  return owners.some(isShown) ? authenticator : undefined;
}

/** Looks only among the kinds that the caller may read, so null does not tell whether the id exists. */
export async function findNode(core: Core, caller: Caller, input: { id: string }): Promise<Node | null> {
  authorize(caller, 'node');
  const id = checkText('id', input.id, MAX_NAME_LENGTH).toLowerCase();
  const accountId = caller.account.id;
  if (!isId(id)) return (may(caller, 'readLog') && (await findEvent(core, accountId, id))) || null;
  const found = may(caller, 'readClients') && (await findClientOrAuthenticator(core, accountId, id));
  if (found) return found;
  const [key] = may(caller, 'manageApiKeys') ? await findApiKeys(core.db, accountId, [id]) : [];
  return key ?? null;
}
