import pg from 'pg';
import type { Database, Guard } from '../database.ts';

const HISTORY_IN_DOUBT = '57T02';

export function isHistoryInDoubt(error: unknown): boolean {
  return error instanceof pg.DatabaseError && error.code === HISTORY_IN_DOUBT;
}

/** SQL expressions that fail if the history or the keys are others. */
export interface Checks {
  full: string;
  /** For a direct connection that has passed the full one, since its postmaster and database cannot change. */
  again: string;
}

/**
 * How a database's connections ask whether its history and keys are still those that this process knows. Each
 * transaction asks, and not only each connection, which covers PgBouncer and a pg_restore under open connections.
 */
export class HistoryCheck {
  /** There are none until a guard is given. */
  checks: Checks | undefined;
  readonly #connectUnguarded: () => Database;
  #guard: Guard | undefined;
  #settling: Promise<void> | undefined;

  constructor(connectUnguarded: () => Database) {
    this.#connectUnguarded = connectUnguarded;
  }

  guardWith(guard: Guard): void {
    this.#guard = guard;
    const keysId = pg.escapeLiteral(guard.keysId);
    const full = `tickgate_check_history(${keysId})`;
    const isUnchanged = `select from tickgate_history where keys_id = ${keysId} and table_id = tableoid::text`;
    this.checks = { full, again: `case when not exists (${isUnchanged}) then ${full} end` };
  }

  /** Callers share the one that is under way. */
  settle(): Promise<void> {
    this.#settling ??= this.#settleAside();
    return this.#settling;
  }

  /** The pools may be full of connections that wait for this. */
  async #settleAside(): Promise<void> {
    const { db, close } = this.#connectUnguarded();
    try {
      await this.#guard?.settleHistory(db);
    } finally {
      this.#settling = undefined;
      await close();
    }
  }
}
