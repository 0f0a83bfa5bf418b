import type { Logger } from 'pino';
import type { KeyWithAccount } from '../../db/accounts/api-keys.ts';
import type { Membership } from '../../db/accounts/members.ts';
import type { Account, EndedSession } from '../../db/accounts/rows.ts';
import type { Database } from '../../db/database.ts';
import type { Renames } from '../../db/log/access-events.ts';
import type { LogBounds } from '../../db/log/event-counters.ts';
import type { Db, Tx } from '../../db/tables.ts';
import type { ServiceError } from '../../errors.ts';
import { type Party, RequestTicket, SERVER_TICKET, type Ticket, transferTicket } from '../../fair-queue.ts';
import type { Lookup } from '../support/batcher.ts';
import type { Senders } from '../support/senders.ts';
import type { Actor } from './actor.ts';
import type { ValidationQueue } from './attempt.ts';
import type { ChallengeQueues } from './challenges.ts';
import type { ClockWatch } from './clock-watch.ts';
import type { Deliveries } from './deliveries.ts';
import type { Keyring } from './keyring.ts';
import type { LiveLog } from './live-log.ts';
import type { Observer } from './observer.ts';
import type { PasskeyQueues } from './passkeys.ts';
import type { RegistrationQueue } from './registration.ts';

export type Clock = () => Date;

export interface CredentialLookups {
  account: Lookup<Account>;
  apiKey: Lookup<KeyWithAccount>;
  member: Lookup<Membership>;
  /** Its lane is the account's id. */
  endedSession: Lookup<EndedSession>;
}

/** How the transaction that logs asks whether its actors' credentials are still good. */
export interface Recheck {
  /** Fails the transaction if one has ended. */
  guard(tx: Tx, accountId: string, actors: Actor[], now: Date): Promise<void>;
  findRefusal(actor: Actor): Promise<ServiceError | null>;
}

/** What the services share. Each is a function that takes this, the caller and its input. */
export interface Core {
  /** Whose work this is: the server's, or after `coreFor` one request's. Show it at every queue. */
  ticket: Ticket;
  /** Its connections are waited for with `ticket`. */
  db: Db;
  dbFor: Database['dbFor'];
  /** For batched work that lets people in, which a flood of other requests must not hold up. */
  reservedDb: Db;
  isEmbedded: boolean;
  keyring: Keyring;
  now: Clock;
  clock: ClockWatch;
  /** From then on, no work is done under a wrong clock or on a standby. A server first starts, so that it can say why. */
  endStartUp(): void;
  logger: Logger;
  /** Where browsers reach this server, with no trailing slash. It never comes from a request. */
  publicUrl(): string;
  /** The same, but `localhost` in place of a loopback address that nobody configured. Passkeys need a name. */
  passkeyUrl(): string;
  openSignup: boolean;
  /** Without it, no event is ever deleted. */
  logRetentionDays: number | undefined;
  observer: Observer;
  credentials: CredentialLookups;
  recheck: Recheck;
  senders: Senders;
  validations: ValidationQueue;
  registrations: RegistrationQueue;
  passkeys: PasskeyQueues;
  challenges: ChallengeQueues;
  events: LiveLog;
  webhooks: Deliveries;
  /** Both are batched, for when all subscribers come back at once. */
  logBounds: Lookup<LogBounds>;
  renames(clientId: string, accountId: string): Promise<Renames | undefined>;
}

/**
 * The core for one request, which a door hands to the services. All that they then do waits in the party's
 * own lines, and is refused for load only until its first commit. A service calls it again when
 * a stranger turns out to be an account.
 */
export function coreFor(core: Core, party: Party): Core {
  const ticket =
    core.ticket === SERVER_TICKET ? new RequestTicket(party) : transferTicket(core.ticket, party);
  return { ...core, ticket, db: core.dbFor(ticket) };
}
