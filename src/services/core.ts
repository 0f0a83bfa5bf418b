import type { KeyObject } from 'node:crypto';
import type { Logger } from 'pino';
import type { Database } from '../db/database.ts';
import { findLogBounds, type LogBounds } from '../db/event-counters.ts';
import type { Db } from '../db/tables.ts';
import { type CredentialLookups, createCredentialLookups } from './authentication.ts';
import { EventHub } from './events/hub.ts';
import { type Keyring, openKeyring } from './keyring.ts';
import { type Observer, UNOBSERVED } from './observer.ts';
import { batchedLookup, type Lookup } from './support/batcher.ts';
import { createValidationQueue, type ValidationQueue } from './validation/queue.ts';

export type Clock = () => Date;

/** What the services share. Each is a function that takes this, the caller and its input. */
export interface Core {
  db: Db;
  /** For batched work that lets people in, which a flood of other requests must not hold up. */
  reservedDb: Db;
  keyring: Keyring;
  now: Clock;
  logger: Logger;
  openSignup: boolean;
  /** Without it, no event is ever deleted. */
  logRetentionDays: number | undefined;
  observer: Observer;
  /** Ahead of the database's clock, when last compared. */
  clockSkewSeconds: number;
  credentials: CredentialLookups;
  validations: ValidationQueue;
  events: EventHub;
  /** Batched, for when all subscribers come back at once. */
  logBounds: Lookup<LogBounds>;
}

export interface CoreOptions {
  database: Database;
  masterKey: KeyObject;
  logger: Logger;
  now?: Clock;
  openSignup?: boolean;
  logRetentionDays?: number;
}

export async function createCore(options: CoreOptions): Promise<Core> {
  const { database, masterKey, logger, now = () => new Date(), openSignup = false } = options;
  const { db, reservedDb = db } = database;
  const core: Core = {
    db,
    reservedDb,
    keyring: await openKeyring(db, masterKey),
    now,
    logger,
    openSignup,
    logRetentionDays: options.logRetentionDays,
    observer: UNOBSERVED,
    clockSkewSeconds: 0,
    credentials: createCredentialLookups(reservedDb, now),
    validations: createValidationQueue(() => core),
    events: new EventHub(() => core, database.bell),
    logBounds: batchedLookup(
      (ids) => findLogBounds(db, ids),
      (bounds) => bounds.accountId,
    ),
  };
  return core;
}
