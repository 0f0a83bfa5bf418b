import { findApiKeys } from '../../db/accounts/api-keys.ts';
import type { ApiKey } from '../../db/accounts/rows.ts';
import { findClientsById } from '../../db/clients/clients.ts';
import { type EventFilter, listEvents, lowerAscii } from '../../db/log/access-events.ts';
import type { AccessEvent } from '../../db/log/rows.ts';
import { badInput } from '../../errors.ts';
import type { Client } from '../../rules/state.ts';
import { isLive } from '../../rules/state.ts';
import { authorize, may } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import type { PlacedEvent } from '../core/live-log.ts';
import { cleanAddress, spellingsOf } from '../support/address.ts';
import { checkClientId, checkId, checkLine, type Maybe } from '../support/input.ts';
import { type Page, type PageRequest, readPage } from '../support/paging.ts';
import { cursorAt, EVENT_LISTING, logBoundsOf, seqOf, seqOfCursor, withPlaces } from './places.ts';

export type EventFilterInput = {
  [Name in Exclude<keyof EventFilter, 'renames' | 'addresses'>]?: Maybe<EventFilter[Name]>;
} & { ipAddress?: Maybe<string> };

export async function latestCursor(core: Core, caller: Caller): Promise<string> {
  authorize(caller, 'accessLogCursor');
  const bounds = await logBoundsOf(core, caller.account.id);
  return cursorAt(bounds, bounds.lastSeq);
}

function checkAddress(typed: string): string {
  const address = cleanAddress(typed);
  if (address === null) throw badInput('ipAddress', 'must be one IPv4 or IPv6 address');
  return address;
}

export async function readEventFilter(
  core: Core,
  accountId: string,
  filter: Maybe<EventFilterInput>,
): Promise<EventFilter> {
  const checked = {
    types: filter?.types?.length ? [...new Set(filter.types)] : undefined,
    outcomes: filter?.outcomes?.length ? [...new Set(filter.outcomes)] : undefined,
    addresses: filter?.ipAddress?.trim() ? spellingsOf(checkAddress(filter.ipAddress)) : undefined,
    memberEmail: lowerAscii(checkLine('memberEmail', filter?.memberEmail?.trim() ?? '')) || undefined,
    apiKeyId: filter?.apiKeyId?.trim() ? checkId('apiKeyId', filter.apiKeyId.trim()) : undefined,
    clientId: filter?.clientId ? checkClientId(filter.clientId) : undefined,
    since: filter?.since ?? undefined,
    until: filter?.until ?? undefined,
  };
  return checked.clientId
    ? { ...checked, renames: await core.renames(checked.clientId, accountId) }
    : checked;
}

export async function readAccessLog(
  core: Core,
  caller: Caller,
  request: PageRequest & { filter?: Maybe<EventFilterInput> },
): Promise<Page<PlacedEvent>> {
  authorize(caller, 'accessLog');
  const accountId = caller.account.id;
  const filter = await readEventFilter(core, accountId, request.filter);
  return readPage(EVENT_LISTING, accountId, request, async (range) => {
    const [above, below] = [range.above, range.below].map((place) => (place ? seqOf(place) : undefined));
    const events = await listEvents(core.db, accountId, filter, { ...range, above, below });
    // Checked after the read, since retention may run in between.
    const bounds = await logBoundsOf(core, accountId);
    for (const field of ['after', 'before'] as const) {
      const cursor = request[field];
      if (cursor != null) seqOfCursor(bounds, field, cursor);
    }
    return withPlaces(bounds, events);
  });
}

/** Each event's client: null once it is gone, and for a caller who may not read clients. */
export async function clientsOfEvents(
  core: Core,
  caller: Caller,
  events: AccessEvent[],
): Promise<(Client | null)[]> {
  const ids = may(caller, 'readClients') ? events.flatMap((event) => event.clientUuid ?? []) : [];
  const clients = ids.length > 0 ? await findClientsById(core.db, caller.account.id, ids) : [];
  const live = clients.filter((client) => isLive(client, core.now()));
  return events.map((event) => live.find((client) => client.id === event.clientUuid) ?? null);
}

/** Each event's API key: null for a caller who may not list keys. */
export async function keysOfEvents(
  core: Core,
  caller: Caller,
  events: AccessEvent[],
): Promise<(ApiKey | null)[]> {
  const ids = may(caller, 'manageApiKeys') ? events.flatMap((event) => event.apiKeyId ?? []) : [];
  const keys = ids.length > 0 ? await findApiKeys(core.db, caller.account.id, ids) : [];
  return events.map((event) => keys.find((key) => key.id === event.apiKeyId) ?? null);
}
