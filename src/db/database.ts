import { sql } from 'kysely';
import type { Ticket } from '../fair-queue.ts';
import type { Db, Tx } from './tables.ts';

/** Wakes the servers that share a database. It carries nothing, and a notification can be lost. */
export interface Notifier {
  notify(): Promise<void>;
  /** Returns the stop. */
  listen(onNotified: () => void): () => void;
}

/** What must hold before the database does any work for a server or a command. */
export interface Guard {
  /** Before a connection is given out. It refuses by throwing. */
  admit(ticket: Ticket): Promise<void> | undefined;
  /** Before a commit, since the work may have waited for a lock meanwhile. It refuses by throwing. */
  confirm(ticket: Ticket): void;
  /** Of the keyring in use. PostgreSQL refuses every other. */
  keysId: string;
  /** Called when PostgreSQL is not the one last seen, with connections that nothing guards. */
  settleHistory(db: Db): Promise<void>;
}

/** A read outside a transaction relies on a connection's last check of history and keys for this long. */
export const CHECK_LASTS_MS = 1000;

/** An open, migrated database: PostgreSQL or PGlite. */
export interface Database {
  /** For the server's own work. */
  db: Db;
  /** The same connections, waited for in the line of the ticket's party. A commit marks the ticket. */
  dbFor(ticket: Ticket): Db;
  /** How many wait in those lines. */
  waiting(): number;
  /** Connections that are kept for validations and their credentials, so that lists and imports cannot starve them. */
  reservedDb?: Db;
  /** PGlite has none: it has one server. */
  notifier?: Notifier;
  /** Nor has it pools. */
  pools?: Record<'totalCount' | 'idleCount' | 'waitingCount', number>[];
  /** True of PGlite, which has no autovacuum, and whose history cannot change under it. */
  isEmbedded?: boolean;
  /** What the operator should know about this database, found as it was opened. */
  warnings?: string[];
  guardWith(guard: Guard): void;
  close(): Promise<void>;
}

export async function isReadOnly(db: Db): Promise<boolean> {
  return (
    (await sql`select where current_setting('transaction_read_only')::boolean`.execute(db)).rows.length > 0
  );
}

const SETUP_LOCK = 0x7469636b; // "tick"

/** Lets one server at a time do what must happen once per database. */
export async function lockSetup(tx: Tx): Promise<void> {
  await sql`select pg_advisory_xact_lock(${sql.lit(SETUP_LOCK)})`.execute(tx);
}
