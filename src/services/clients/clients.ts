import * as stored from '../../db/clients/clients.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import type { Tx } from '../../db/tables.ts';
import { ServiceError } from '../../errors.ts';
import type { Authenticator, Client } from '../../rules/state.ts';
import { isLive } from '../../rules/state.ts';
import { boundedWait } from '../../rules/throttle.ts';
import { authorize } from '../access/authorization.ts';
import { secondsToWait } from '../access/throttles.ts';
import type { Caller } from '../core/actor.ts';
import { about, withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { LogEvent, Logged } from '../core/logged.ts';
import { checkClientId, checkText, MAX_NAME_LENGTH, type Maybe, optionalReason } from '../support/input.ts';
import { type Listing, type Page, type PageRequest, readPage } from '../support/paging.ts';
import { areJustRegistered, firstAuthenticators } from './just-registered.ts';
import { clearFailures, dropClients } from './lifecycle.ts';

export interface ClientInput {
  clientId: string;
  /** Why a member or a support tool acts. Every event of the action has it. */
  reason?: Maybe<string>;
}

export type RemovedClient = Pick<Client, 'id' | 'clientId'>;

export interface ClientPage extends Page<Client> {
  /** Counts every match, so it runs only when asked for. */
  totalCount(): Promise<number>;
}

/** A client whose row is locked, in a transaction that logs about it. */
export interface HeldClient {
  tx: Tx;
  log: LogEvent;
  client: Client;
  authenticators: Authenticator[];
}

/** A member's second factor. No caller can name it, since an empty clientId is refused. */
export const OWN_CLIENT_ID = '';

export const CLIENT_LISTING: Listing<Client, string> = {
  name: 'client',
  order: 'asc',
  keyOf: (client) => client.clientId,
  parseKey: (text) => (text === '' || text.includes('\0') ? undefined : text),
};

export function statusOf({ lockedAt, suspendedAt, confirmedAt }: Client): stored.ClientStatus {
  if (lockedAt || suspendedAt) return 'LOCKED';
  return confirmedAt ? 'ACTIVE' : 'PENDING';
}

/** `confirmedAt` is set by the first accepted code, an import or a pass, and is never cleared. */
export function isEnrolled({ confirmedAt, suspendedAt }: Client): boolean {
  return confirmedAt !== null || suspendedAt !== null;
}

/** When a factor was last added, replaced or removed. Null if the client has never had one. */
export function factorsChangedAt({ factorChangedAt }: Client, authenticators: Authenticator[]): Date | null {
  return authenticators.reduce(
    (latest, { createdAt }) => (latest && latest > createdAt ? latest : createdAt),
    factorChangedAt,
  );
}

/** When the client's wait ends, or its wait at the gate if that is later. Null if it has neither. */
export function waitingUntil({ throttledUntil, gateWaitUntil }: Client, now: Date): Date | null {
  const atGate = secondsToWait(gateWaitUntil, now) > 0 ? gateWaitUntil : null;
  const end = Math.max(boundedWait(throttledUntil, now)?.getTime() ?? 0, atGate?.getTime() ?? 0);
  return end > now.getTime() ? new Date(end) : null;
}

export function noSuchClient(): ServiceError {
  return new ServiceError('NOT_FOUND', 'No client has this clientId. Ids are exact and case-sensitive.');
}

/** The next start would undo the change, and bring back a secret that was thought to be gone. */
export function checkChangeable({ source }: Client): void {
  if (source !== 'CONFIG') return;
  throw new ServiceError(
    'FORBIDDEN',
    "This client comes from the gate's configuration file. Change it there.",
  );
}

export function checkNotSuspended({ suspendedAt }: Client): void {
  if (suspendedAt) throw new ServiceError('FORBIDDEN', 'The client is suspended. Resume it first.');
}

export async function findClient(
  core: Core,
  caller: Caller,
  { clientId }: ClientInput,
): Promise<Client | null> {
  authorize(caller, 'client');
  const [client] = await stored.findClients(core.db, caller.account.id, [checkClientId(clientId)]);
  return client && isLive(client, core.now()) ? client : null;
}

export async function listClients(
  core: Core,
  caller: Caller,
  request: PageRequest & {
    search?: Maybe<string>;
    status?: Maybe<stored.ClientStatus>;
    blocked?: Maybe<boolean>;
    suspended?: Maybe<boolean>;
    offset?: number;
  },
): Promise<ClientPage> {
  authorize(caller, 'clients');
  const accountId = caller.account.id;
  const filter: stored.ClientFilter = {
    search: checkText('search', request.search ?? '', MAX_NAME_LENGTH).trim(),
    status: request.status ?? undefined,
    blocked: request.blocked ?? undefined,
    suspended: request.suspended ?? undefined,
    now: core.now(),
  };
  const page = await readPage(CLIENT_LISTING, accountId, request, (range) =>
    stored.listClients(core.db, accountId, filter, range, request.offset),
  );
  return { ...page, totalCount: () => stored.countClients(core.db, accountId, filter) };
}

/** For clients that the caller was already allowed to see. */
export async function authenticatorsOf(
  core: Core,
  caller: Caller,
  clients: Client[],
): Promise<Authenticator[][]> {
  if (areJustRegistered(clients))
    return clients.map((client) => [firstAuthenticators.get(client) as Authenticator]);
  const clientIds = clients.map((client) => client.clientId);
  const byClient = await findAuthenticators(core.db, caller.account.id, clientIds);
  return clientIds.map((clientId) => byClient.get(clientId) ?? []);
}

export const withReason = (caller: Caller, { reason }: ClientInput): Caller => ({
  ...caller,
  reason: optionalReason(reason),
});

/** Takes the same lock that validations take. */
export async function holdClient(
  core: Core,
  { tx, log }: Logged,
  accountId: string,
  clientId: string,
): Promise<HeldClient> {
  const [client] = await stored.lockClients(tx, accountId, [clientId]);
  if (!client || !isLive(client, core.now())) throw noSuchClient();
  const authenticators = (await findAuthenticators(tx, accountId, [clientId])).get(clientId) ?? [];
  return { tx, client, authenticators, log: (type, facts) => log(type, { ...about(client), ...facts }) };
}

/** Runs `work` on the held client. The caller has authorized it. */
export async function withClient<Result>(
  core: Core,
  caller: Caller,
  input: ClientInput,
  work: (held: HeldClient) => Promise<Result>,
): Promise<Result> {
  const clientId = checkClientId(input.clientId);
  return withLog(core, withReason(caller, input), async (tx, log) =>
    work(await holdClient(core, { tx, log }, caller.account.id, clientId)),
  );
}

export function unlockClient(core: Core, caller: Caller, input: ClientInput): Promise<Client> {
  authorize(caller, 'unlockClient');
  return withClient(core, caller, input, async ({ tx, log, client }) => {
    const unlocked = await clearFailures(core, tx, client);
    log('CLIENT_UNLOCKED');
    return unlocked;
  });
}

export function removeClient(core: Core, caller: Caller, input: ClientInput): Promise<RemovedClient> {
  authorize(caller, 'removeClient');
  return withClient(core, caller, input, (held) => removeHeldClient(core, held));
}

export async function removeHeldClient(core: Core, { tx, log, client }: HeldClient): Promise<RemovedClient> {
  checkChangeable(client);
  checkNotSuspended(client);
  const { accountId, clientId } = client;
  await dropClients(core, tx, accountId, [clientId]);
  log('CLIENT_REMOVED');
  return { id: client.id, clientId };
}
