import pg from 'pg';
import type { Database, Guard } from '../database.ts';

const HISTORY_IN_DOUBT = '57T02';

export function isHistoryInDoubt(error: unknown): boolean {
  return error instanceof pg.DatabaseError && error.code === HISTORY_IN_DOUBT;
}

/** How a database's connections ask whether its history and keys are still those that this process knows. */
export class HistoryCheck {
  /** Fails if they are not. There is none until a guard is given. */
  statement: string | undefined;
  readonly #connectUnguarded: () => Database;
  #guard: Guard | undefined;
  #settling: Promise<void> | undefined;

  constructor(connectUnguarded: () => Database) {
    this.#connectUnguarded = connectUnguarded;
  }

  guardWith(guard: Guard): void {
    this.#guard = guard;
    this.statement = `select tickgate_check_history(${pg.escapeLiteral(guard.keysId)})`;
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
