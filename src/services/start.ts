// Builds the Core: the one file that knows every subject.
import type { KeyObject } from 'node:crypto';
import type { Logger } from 'pino';
import { type Database, type Guard, isReadOnly } from '../db/database.ts';
import { findLogBounds } from '../db/log/event-counters.ts';
import { SERVER_TICKET } from '../fair-queue.ts';
import { createCredentialLookups } from './access/authentication.ts';
import { findRefusal, guardCredentials } from './access/recheck.ts';
import { createChallengeQueues } from './challenges/queue.ts';
import { createRegistrationQueue } from './clients/registration-queue.ts';
import { ClockWatch } from './core/clock-watch.ts';
import type { Clock, Core } from './core/core.ts';
import { keysIdOf, openKeyring } from './core/keyring.ts';
import { UNOBSERVED } from './core/observer.ts';
import { createPasskeyQueues } from './factors/passkeys/queues.ts';
import { EventHub } from './log/hub.ts';
import { createRenameLookup } from './log/renames.ts';
import { settleHistory } from './operations/history.ts';
import { drainRemovedAuthenticators } from './secrets/spent-steps.ts';
import { batchedLookup } from './support/batcher.ts';
import { Senders } from './support/senders.ts';
import { createValidationQueue } from './validation/queue.ts';
import { Dispatcher } from './webhooks/dispatcher.ts';

export interface CoreOptions {
  database: Database;
  masterKey: KeyObject;
  logger: Logger;
  /** In place of the system's. */
  now?: Clock;
  /** A command that serves nothing has none. */
  publicUrl?: () => string;
  passkeyUrl?: () => string;
  openSignup?: boolean;
  logRetentionDays?: number;
  webhookNetworks?: string[];
}

function noPublicUrl(): never {
  throw new Error('Only a server has a public URL.');
}

export async function createCore(options: CoreOptions): Promise<Core> {
  const { database, masterKey, logger, openSignup = false } = options;
  const { db, dbFor, reservedDb = db } = database;
  const keyring = await openKeyring(db, masterKey);
  const clock = new ClockWatch(database, logger, options.now);
  const { now } = clock;
  const guard: Guard = {
    keysId: keysIdOf(keyring),
    admit: (ticket) => clock.admit(ticket),
    confirm: (ticket) => clock.confirm(ticket),
    settleHistory: (unguarded) => settleHistory(unguarded, clock, logger),
  };
  // A standby's history is settled once it is promoted. Until then a server starts, and refuses every request.
  const isStandby = await isReadOnly(db);
  if (!isStandby && !database.isEmbedded) await guard.settleHistory(db);
  if (!isStandby) database.guardWith(guard);
  if (!options.now) await clock.check();
  const core: Core = {
    ticket: SERVER_TICKET,
    db,
    dbFor,
    reservedDb,
    isEmbedded: database.isEmbedded ?? false,
    keyring,
    now,
    clock,
    endStartUp() {
      if (isStandby) database.guardWith(guard);
      clock.enforce();
    },
    logger,
    publicUrl: options.publicUrl ?? noPublicUrl,
    passkeyUrl: options.passkeyUrl ?? options.publicUrl ?? noPublicUrl,
    openSignup,
    logRetentionDays: options.logRetentionDays,
    observer: UNOBSERVED,
    credentials: createCredentialLookups(reservedDb, now),
    recheck: { guard: guardCredentials, findRefusal: (actor) => findRefusal(core, actor) },
    senders: new Senders(),
    validations: createValidationQueue(() => core),
    registrations: createRegistrationQueue(() => core),
    passkeys: createPasskeyQueues(() => core),
    challenges: createChallengeQueues(() => core),
    events: new EventHub(() => core, database.notifier),
    webhooks: new Dispatcher(() => core, options.webhookNetworks ?? []),
    logBounds: batchedLookup(
      (ids) => findLogBounds(db, ids),
      (bounds) => bounds.accountId,
    ),
    renames: createRenameLookup(dbFor),
  };
  if (!isStandby) await drainRemovedAuthenticators(core);
  return core;
}
