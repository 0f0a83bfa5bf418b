import {
  CamelCasePlugin,
  CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
  type TransactionSettings,
} from 'kysely';
import type { Db } from '../tables.ts';

/** What the two databases do differently. Everything else, the SQL included, is shared. */
export interface Connections {
  acquire(): Promise<Connection>;
  /** Settings for each transaction, as `set local` statements. */
  transactionSetup: string[];
  close(): Promise<void>;
}

export interface Connection {
  query(text: string, parameters: unknown[]): Promise<{ rows: unknown[]; rowCount: number }>;
  release(): void;
}

/** Sequence numbers, steps and counts all stay far below 2^53. */
export const BIGINT_AS_NUMBER = { oid: 20, parse: (text: string): number => Number(text) };

class KyselyConnection implements DatabaseConnection {
  readonly inner: Connection;

  constructor(inner: Connection) {
    this.inner = inner;
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const { rows, rowCount } = await this.inner.query(sql, [...parameters]);
    return { rows: rows as Row[], numAffectedRows: BigInt(rowCount) };
  }

  streamQuery(): never {
    throw new Error('Long reads page by key; the drivers have no cursors.');
  }
}

/** Kysely's lock belongs to a session, which PgBouncer does not keep. `migrate` takes one of its own. */
class SessionlessAdapter extends PostgresAdapter {
  override async acquireMigrationLock(): Promise<void> {}
  override async releaseMigrationLock(): Promise<void> {}
}

function createDriver(connections: Connections): Driver {
  const run = async (connection: DatabaseConnection, text: string): Promise<void> => {
    await connection.executeQuery(CompiledQuery.raw(text));
  };
  return {
    init: async () => {},
    acquireConnection: async () => new KyselyConnection(await connections.acquire()),
    releaseConnection: async (connection: KyselyConnection) => connection.inner.release(),
    beginTransaction(connection, { isolationLevel = 'read committed', accessMode }: TransactionSettings) {
      // The level is always named: the locking scheme relies on it, and a server's default may differ.
      const begin = `begin isolation level ${isolationLevel} ${accessMode ?? ''}`;
      return run(connection, [begin, ...connections.transactionSetup].join('; '));
    },
    commitTransaction: (connection) => run(connection, 'commit'),
    rollbackTransaction: (connection) => run(connection, 'rollback'),
    destroy: () => connections.close(),
  };
}

export function createKysely(connections: Connections): Db {
  return new Kysely({
    dialect: {
      createDriver: () => createDriver(connections),
      createAdapter: () => new SessionlessAdapter(),
      createIntrospector: (db) => new PostgresIntrospector(db),
      createQueryCompiler: () => new PostgresQueryCompiler(),
    },
    plugins: [new CamelCasePlugin({ maintainNestedObjectKeys: true })],
  });
}
