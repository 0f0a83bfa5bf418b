import { type EventFilter, listEvents } from '../db/access-events.ts';
import { findApiKeys } from '../db/api-keys.ts';
import { findClients } from '../db/clients.ts';
import type { LogBounds } from '../db/event-counters.ts';
import type { AccessEvent, ApiKey, Client } from '../db/tables.ts';
import { badInput } from '../errors.ts';
import { authorize, type Caller, may } from './authorization.ts';
import { isLive } from './clients.ts';
import type { Core } from './core.ts';
import { checkClientId, type Maybe } from './support/input.ts';
import {
  cursorOf,
  type Listing,
  type Page,
  type PageRequest,
  readCursor,
  readPage,
} from './support/paging.ts';

export type EventFilterInput = { [Name in keyof EventFilter]?: Maybe<EventFilter[Name]> };

export const EVENT_LISTING: Listing<AccessEvent, number> = {
  name: 'event',
  order: 'desc',
  keyOf: (event) => event.seq,
  parseKey: (text) => (/^\d{1,15}$/.test(text) ? Number(text) : undefined),
};

export function eventCursor(event: AccessEvent): string {
  return cursorOf(EVENT_LISTING, event.accountId, event.seq);
}

export async function logBoundsOf(core: Core, accountId: string): Promise<LogBounds> {
  const bounds = await core.logBounds(accountId);
  if (!bounds) throw new Error('The account has no event counter.');
  return bounds;
}

/** Reading on from a place whose successors were deleted would leave a silent gap. */
export function checkStillKept(field: string, seq: number, { prunedSeq }: LogBounds): void {
  if (seq < prunedSeq)
    throw badInput(field, 'is older than the log is kept: events after it have been deleted');
}

export async function latestCursor(core: Core, caller: Caller): Promise<string> {
  authorize(caller, 'readLog');
  const { accountId, lastSeq } = await logBoundsOf(core, caller.account.id);
  return cursorOf(EVENT_LISTING, accountId, lastSeq);
}

export function checkEventFilter(filter: Maybe<EventFilterInput>): EventFilter {
  return {
    types: filter?.types?.length ? [...new Set(filter.types)] : undefined,
    clientId: filter?.clientId ? checkClientId(filter.clientId) : undefined,
    since: filter?.since ?? undefined,
    until: filter?.until ?? undefined,
  };
}

export async function readAccessLog(
  core: Core,
  caller: Caller,
  request: PageRequest & { filter?: Maybe<EventFilterInput> },
): Promise<Page<AccessEvent>> {
  authorize(caller, 'readLog');
  const filter = checkEventFilter(request.filter);
  const accountId = caller.account.id;
  const page = await readPage(EVENT_LISTING, accountId, request, (range) =>
    listEvents(core.db, accountId, filter, range),
  );
  // Checked after the read, since retention may run in between.
  for (const field of ['after', 'before'] as const) {
    const seq = readCursor(EVENT_LISTING, accountId, field, request[field]);
    if (seq !== undefined) checkStillKept(field, seq, await logBoundsOf(core, accountId));
  }
  return page;
}

/** Each event's client: null once it is gone, and for a caller who may not read clients. */
export async function clientsOfEvents(
  core: Core,
  caller: Caller,
  events: AccessEvent[],
): Promise<(Client | null)[]> {
  const clientIds = may(caller, 'readClients') ? events.flatMap((event) => event.clientId ?? []) : [];
  const clients = clientIds.length > 0 ? await findClients(core.db, caller.account.id, clientIds) : [];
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
