import {
  type ConnectionProvider,
  DefaultQueryExecutor,
  type Dialect,
  type Driver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type TransactionSettings,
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

class TicketedConnection extends KyselyConnection {
  readonly ticket: Ticket;
  writes = true;

  constructor(inner: Connection, ticket: Ticket) {
    super(inner);
    this.ticket = ticket;
  }
}

function createDriver(
  acquire: (ticket: Ticket) => Promise<TicketedConnection>,
  confirm: Guard['confirm'],
): Driver {
  return {
    init: async () => {},
    acquireConnection: () => acquire(SERVER_TICKET),
    releaseConnection: async (connection: KyselyConnection) => connection.release(),
    async beginTransaction(connection: TicketedConnection, settings: TransactionSettings) {
      const { isolationLevel = 'read committed', accessMode } = settings;
      connection.writes = accessMode !== 'read only';
      // The level is always named: the locking scheme relies on it, and a server's default may differ.
      connection.begin(`begin isolation level ${isolationLevel} ${accessMode ?? ''}`);
    },
    async commitTransaction(connection: TicketedConnection) {
      confirm(connection.ticket);
      await connection.end('commit');
      if (connection.writes) connection.ticket.markCommitted();
    },
    rollbackTransaction: (connection: KyselyConnection) => connection.end('rollback'),
    destroy: async () => {},
  };
}

export function createDatabase(connections: Connections): Database {
  const queue = connections.queue && new FairQueue(connections.queue);
  let closing: Promise<void> | undefined;
  let guard: Guard | undefined;

  async function acquire(ticket: Ticket): Promise<TicketedConnection> {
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
      return new TicketedConnection({ run: (statements) => inner.run(statements), release }, ticket);
    } catch (error) {
      releaseSlot?.();
      throw error;
    }
  }

  const driver = createDriver(acquire, (ticket) => guard?.confirm(ticket));
  const adapter = new SessionlessAdapter();
  const compiler = new PostgresQueryCompiler();
  const dialect: Dialect = {
    createDriver: () => driver,
    createAdapter: () => adapter,
    createIntrospector: (db) => new PostgresIntrospector(db),
    createQueryCompiler: () => compiler,
  };
  const config = { dialect, plugins: [NAMES] };

  /** Every request makes one, so it is put together from shared parts. */
  function dbFor(ticket: Ticket): Db {
    const provider: ConnectionProvider = {
      async provideConnection(use) {
        const connection = await acquire(ticket);
        try {
          return await use(connection);
        } finally {
          connection.release();
        }
      },
    };
    const executor = new DefaultQueryExecutor(compiler, adapter, provider, config.plugins);
    return new Kysely({ config, dialect, driver, executor });
  }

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
