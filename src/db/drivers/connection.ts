import type { DatabaseConnection, QueryResult, TransactionSettings, UnknownRow } from 'kysely';
import type { Dispatch } from '../sql/round-trips.ts';
import { NAMES } from './names.ts';

export interface Statement {
  sql: string;
  parameters: readonly unknown[];
  /** From `compiledOnce`. */
  name?: string;
}

export interface Result {
  rows: UnknownRow[];
  rowCount: number;
}

export interface Connection {
  /** Runs the statements in order, and fails as the first that fails. Later ones may have been sent. */
  run(statements: Statement[]): Promise<Result[]>;
  release(): void;
}

export const plain = (sql: string): Statement => ({ sql, parameters: [] });

/** Holds back what need not be sent yet, so that it shares a round trip. */
export class KyselyConnection implements DatabaseConnection {
  /** Of the transaction that was begun last. */
  isReadOnly = false;
  readonly #inner: Connection;
  #unsentBegin: Statement[] = [];
  #unsentWrites: Statement[] = [];

  constructor(inner: Connection) {
    this.#inner = inner;
  }

  /** The level is always named: the locking scheme relies on it, and a server's default may differ. */
  begin({ isolationLevel = 'read committed', accessMode }: TransactionSettings): void {
    this.isReadOnly = accessMode === 'read only';
    this.#unsentBegin = [plain(`begin isolation level ${isolationLevel} ${accessMode ?? ''}`)];
  }

  async executeQuery<Row>(dispatch: Dispatch): Promise<QueryResult<Row>> {
    if (dispatch.reads) {
      const results = await this.#send(dispatch.reads);
      return { rows: results.map(({ rows }) => ({ rows: NAMES.inCamelCase(rows) }) as Row) };
    }
    // Only reads go behind an unanswered begin: if it failed, a write would commit by itself.
    if (this.#unsentBegin.length > 0) await this.#send([]);
    if (dispatch.deferred) {
      this.#unsentWrites.push(dispatch);
      return { rows: [] };
    }
    const [{ rows, rowCount }] = (await this.#send([dispatch])) as [Result];
    return { rows: rows as Row[], numAffectedRows: BigInt(rowCount) };
  }

  async end(how: 'commit' | 'rollback'): Promise<void> {
    if (how === 'rollback') this.#unsentWrites = [];
    await this.#send([plain(how)]);
  }

  release(): void {
    this.#inner.release();
  }

  streamQuery(): never {
    throw new Error('Long reads page by key; the drivers have no cursors.');
  }

  async #send(statements: Statement[]): Promise<Result[]> {
    const unsent = [...this.#unsentBegin.splice(0), ...this.#unsentWrites.splice(0)];
    return (await this.#inner.run([...unsent, ...statements])).slice(unsent.length);
  }
}
