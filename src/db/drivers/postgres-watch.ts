import { Socket } from 'node:net';
import pg from 'pg';
import { Client } from './postgres-client.ts';

const LOOK_INTERVAL_MS = 250;
const SUSPICIOUS_SILENCE_MS = 500;

/** Whether a new connection gets any word from the database. A refusal in its own protocol is one. */
async function answers(config: pg.ClientConfig): Promise<boolean> {
  let socket = new Socket();
  // Each host that is tried needs a socket of its own.
  const stream = (): Socket => {
    socket = new Socket().unref();
    return socket;
  };
  const client = new Client({ ...config, application_name: 'tickgate probe', stream });
  const deadline = setTimeout(() => socket.destroy(), config.connectionTimeoutMillis).unref();
  try {
    await client.on('error', () => {}).connect();
    // PgBouncer lets clients in without asking the database.
    await client.query('select 1');
    await client.end();
    return true;
  } catch (error) {
    return error instanceof pg.DatabaseError;
  } finally {
    clearTimeout(deadline);
    socket.destroy();
  }
}

/**
 * Notices a database that has gone silent, so that requests need not each wait for a time-out. Silence
 * alone may be a lock or a long statement, so a connection outside the pools has the last word.
 */
export class OutageWatch {
  readonly #config: pg.ClientConfig;
  readonly #sockets = new Set<Socket>();
  readonly #waiters = new Set<(reason: Error) => void>();
  readonly #timer = setInterval(() => void this.#look(), LOOK_INTERVAL_MS).unref();
  #heardAt = 0;
  #waitingSince = 0;
  #probing = false;
  #outage: Error | undefined;

  constructor(config: pg.ClientConfig) {
    this.#config = config;
  }

  /** For the pools' `stream` setting. */
  readonly createSocket = (): Socket => {
    const socket = new Socket();
    this.#sockets.add(socket);
    return socket.once('close', () => this.#sockets.delete(socket));
  };

  /** Fails as soon as an outage is known. `discard` gets a result that comes after that. */
  wait<Result>(start: () => Promise<Result>, discard?: (late: Result) => void): Promise<Result> {
    if (this.#outage) return Promise.reject(this.#outage);
    if (this.#waiters.size === 0) this.#waitingSince = performance.now();
    return new Promise((resolve, reject) => {
      const work = start();
      this.#waiters.add(reject);
      work.then(
        (result) => {
          this.#heardAt = performance.now();
          if (this.#waiters.delete(reject)) resolve(result);
          else discard?.(result);
        },
        (error: unknown) => {
          this.#waiters.delete(reject);
          reject(error);
        },
      );
    });
  }

  stop(): void {
    clearInterval(this.#timer);
    // A stalled database never acknowledges a goodbye, which must not keep the process alive.
    for (const socket of this.#sockets) socket.unref();
  }

  async #look(): Promise<void> {
    const now = performance.now();
    const silence = this.#waiters.size > 0 ? now - Math.max(this.#heardAt, this.#waitingSince) : 0;
    if (this.#probing || (!this.#outage && silence < SUSPICIOUS_SILENCE_MS)) return;
    this.#probing = true;
    const answered = await answers(this.#config).catch(() => false);
    this.#probing = false;
    if (answered) {
      this.#heardAt = performance.now();
      this.#outage = undefined;
    } else if (this.#heardAt < now) {
      this.#giveUp();
    }
  }

  #giveUp(): void {
    this.#outage ??= new Error('Neither the open connections nor a new one got an answer.');
    for (const reject of this.#waiters) reject(this.#outage);
    this.#waiters.clear();
    // Idle ones too: after a failover they would each cost a request its whole time-out.
    for (const socket of this.#sockets) socket.destroy();
  }
}
