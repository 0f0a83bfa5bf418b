import type pg from 'pg';
import { CHECK_LASTS_MS } from '../database.ts';
import { plain, type Statement } from './connection.ts';
import { type HistoryCheck, isHistoryInDoubt } from './postgres-history.ts';
import type { Pins } from './postgres-settings.ts';

/** PostgreSQL keeps a plan until the next ANALYZE, so one made for a small table would outlive an import. */
const PLAN_LIFETIME_MS = 1000;

const BEGIN = plain('begin isolation level read committed');
const COMMIT = plain('commit');
const ROLLBACK = plain('rollback');
const PIN_AND_CHECK = 'execute pin_and_check';

export interface SessionRules {
  pins: Pins;
  /** Whether a login's statements are prepared, where that is possible. Planning costs as much as running. */
  prepares: boolean;
  history?: HistoryCheck;
}

/** With one write to the socket, since each wakes the other side. */
async function sendAtOnce(client: pg.PoolClient, queries: pg.QueryConfig[]): Promise<pg.QueryResult[]> {
  const { stream } = client.connection;
  stream.cork();
  const sent = queries.map((query) => client.query(query));
  stream.uncork();
  // Even after a failure all are awaited: the connection's next user must find nothing under way.
  return (await Promise.allSettled(sent)).map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
}

/** One connection, on which no statement runs without the pinned settings and the check of history. They cost no round trip. */
export class Session {
  /** Why the database hung up while nothing was asked of it. */
  farewell: Error | undefined;
  readonly #client: pg.PoolClient;
  readonly #rules: SessionRules;
  /** False behind a pooler, which keeps no session to set or prepare anything in. */
  #isDirect: boolean | undefined;
  #inTransaction = false;
  #plannedAt = performance.now();
  #hasPassedCheck = false;
  #checkedAt = Number.NEGATIVE_INFINITY;

  constructor(client: pg.PoolClient, rules: SessionRules) {
    this.#client = client;
    this.#rules = rules;
    // Unheard, this event would end the process.
    client.on('error', (error) => {
      this.farewell ??= error;
    });
  }

  async send(statements: Statement[]): Promise<pg.QueryResult[]> {
    this.#isDirect ??= await this.#meet();
    try {
      return await this.#sendChecked(statements);
    } catch (error) {
      if (!isHistoryInDoubt(error)) throw error;
      // The check comes first, so nothing has been done that could be done twice.
      await Promise.all([this.#sendPinned([ROLLBACK]), this.#rules.history?.settle()]);
      return this.#sendChecked(statements);
    }
  }

  async #sendChecked(statements: Statement[]): Promise<pg.QueryResult[]> {
    if (this.#inTransaction) return this.#sendPinned(statements);
    if (this.#isDirect && !this.#hasPassedCheck) await this.#checkFully();
    if (statements[0]?.sql.startsWith('begin')) return this.#sendPinned(statements);
    // Only a read or a wake-up on a direct connection has all that it needs from the session.
    if (!this.#isDirect || !statements.every(({ sql }) => /^\s*(select|notify)\b/.test(sql))) {
      return (await this.#sendPinned([BEGIN, ...statements, COMMIT])).slice(1, -1);
    }
    const now = performance.now();
    if (!this.#hasPassedCheck || now - this.#checkedAt < CHECK_LASTS_MS) return this.#sendPinned(statements);
    const results = await this.#sendPinned([plain(PIN_AND_CHECK), ...statements]);
    this.#checkedAt = now;
    return results.slice(1);
  }

  /** A pooler makes up the process id that it greets with. */
  async #meet(): Promise<boolean> {
    const { rows } = await this.#client.query('select pg_catalog.pg_backend_pid() as pid');
    if (rows[0].pid !== Reflect.get(this.#client, 'processID')) return false;
    await this.#client.query(this.#rules.pins.session);
    return true;
  }

  async #checkFully(): Promise<void> {
    const { pins, history } = this.#rules;
    if (!history?.checks) return;
    const { full, again } = history.checks;
    await this.#client.query(`select ${full}; prepare pin_and_check as ${pins.directTransaction}, ${again}`);
    this.#hasPassedCheck = true;
  }

  #afterBegin(): string {
    const { pins, history } = this.#rules;
    if (this.#isDirect) return this.#hasPassedCheck ? PIN_AND_CHECK : pins.directTransaction;
    return history?.checks
      ? `${pins.pooledTransaction}; select ${history.checks.full}`
      : pins.pooledTransaction;
  }

  async #sendPinned(statements: Statement[]): Promise<pg.QueryResult[]> {
    const isPrepared = this.#rules.prepares && this.#isDirect && statements.some(({ name }) => name);
    if (isPrepared && performance.now() - this.#plannedAt > PLAN_LIFETIME_MS) {
      this.#plannedAt = performance.now();
      await this.#client.query('discard plans');
    }
    const queries = statements.map(({ sql, parameters, name }): pg.QueryConfig => {
      if (sql === 'commit' || sql === 'rollback') this.#inTransaction = false;
      if (!sql.startsWith('begin'))
        return { text: sql, values: [...parameters], name: isPrepared ? name : undefined };
      this.#inTransaction = true;
      return { text: `${sql}; ${this.#afterBegin()}` };
    });
    return sendAtOnce(this.#client, queries);
  }
}
