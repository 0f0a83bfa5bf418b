import {
  type Dialect,
  type Driver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
} from 'kysely';
import { unavailable } from '../../errors.ts';
import { FairQueue, type FairQueueOptions, SERVER_TICKET, type Ticket } from '../../fair-queue.ts';
import type { Database, Guard } from '../database.ts';
import type { Db } from '../tables.ts';
import { type Connection, KyselyConnection } from './connection.ts';
import { NAMES } from './names.ts';

/** What the two databases do differently. Everything else, the SQL included, is shared. */
export interface Connections {
  acquire(): Promise<Connection>;
  close(): Promise<void>;
  /** How parties share the connections. Without it, whoever comes first is served first. */
  queue?: FairQueueOptions;
}

/** Kysely's lock belongs to a session, which PgBouncer does not keep. `migrate` takes one of its own. */
class SessionlessAdapter extends PostgresAdapter {
  override async acquireMigrationLock(): Promise<void> {}
  override async releaseMigrationLock(): Promise<void> {}
}

const adapter = new SessionlessAdapter();
const compiler = new PostgresQueryCompiler();

/** Every request makes one, so all but the driver is shared. */
const dialectOf = (driver: Driver): Dialect => ({
  createDriver: () => driver,
  createAdapter: () => adapter,
  createIntrospector: (db) => new PostgresIntrospector(db),
  createQueryCompiler: () => compiler,
});

export function createDatabase(connections: Connections): Database {
  const queue = connections.queue && new FairQueue(connections.queue);
  let closing: Promise<void> | undefined;
  let guard: Guard | undefined;

  async function acquire(ticket: Ticket): Promise<KyselyConnection> {
    await guard?.admit(ticket);
    const releaseSlot = queue && (await queue.enter(ticket));
    try {
      // Work can outlive the server when its caller has hung up. Kysely's own `destroy` would fail it as a bug.
      if (closing) throw unavailable('The server is stopping.');
      const inner = await connections.acquire();
      const release = (): void => {
        inner.release();
        releaseSlot?.();
      };
      return new KyselyConnection({ run: (statements) => inner.run(statements), release });
    } catch (error) {
      releaseSlot?.();
      throw error;
    }
  }

  function driverFor(ticket: Ticket): Driver {
    return {
      init: async () => {},
      acquireConnection: () => acquire(ticket),
      releaseConnection: async (connection: KyselyConnection) => connection.release(),
      beginTransaction: async (connection: KyselyConnection, settings) => connection.begin(settings),
      async commitTransaction(connection: KyselyConnection) {
        guard?.confirm(ticket);
        await connection.end('commit');
        if (!connection.isReadOnly) ticket.markCommitted();
      },
      rollbackTransaction: (connection: KyselyConnection) => connection.end('rollback'),
      destroy: async () => {},
    };
  }

  const dbFor = (ticket: Ticket): Db =>
    new Kysely({ dialect: dialectOf(driverFor(ticket)), plugins: [NAMES] });

  return {
    db: dbFor(SERVER_TICKET),
    dbFor,
    waiting: () => queue?.waiting ?? 0,
    guardWith(given) {
      guard = given;
    },
    close: () => (closing ??= connections.close()),
  };
}
