import { existsSync } from 'node:fs';
import { PGlite } from '@electric-sql/pglite';
import { pg_trgm } from '@electric-sql/pglite/contrib/pg_trgm';
import type { UnknownRow } from 'kysely';
import { asError, OperatorError } from '../../errors.ts';
import { standingTicket } from '../../fair-queue.ts';
import type { Database } from '../database.ts';
import { migrate } from '../migrate.ts';
import { WRITER_MARK } from '../writer.ts';
import type { Connection, Result } from './connection.ts';
import { createDatabase } from './kysely.ts';
import { DURABLE_START_PARAMS, SyncingFolder } from './pglite-disk.ts';
import { createFolder } from './pglite-folder.ts';
import { PARSERS } from './values.ts';

const MAX_WAITING = 2048;

/** With a line of their own, validations wait for one turn of a flood, even their own account's. */
const RESERVED_TICKET = standingTicket(Symbol('reserved'));

/** The folder's own `shared_buffers` is the tiny one that it was made with. */
const SETTINGS = Object.entries({ shared_buffers: '128MB', ...WRITER_MARK });

function start(folder: string): Promise<PGlite> {
  return PGlite.create({
    fs: new SyncingFolder(folder),
    extensions: { pg_trgm },
    parsers: PARSERS,
    startParams: [...DURABLE_START_PARAMS, ...SETTINGS.flatMap((entry) => ['-c', entry.join('=')])],
  });
}

/** PGlite is one connection, so its users take turns. */
function takeTurns(pglite: PGlite): () => Promise<Connection> {
  let lastTurn = Promise.resolve();
  return async () => {
    const previous = lastTurn;
    let release = (): void => {};
    lastTurn = new Promise((resolve) => {
      release = resolve;
    });
    await previous;
    // PGlite never waits for I/O, so a chain of queries would keep the event loop from all else.
    await new Promise(setImmediate);
    return {
      async run(statements) {
        const results: Result[] = [];
        for (const { sql, parameters } of statements) {
          const { rows, affectedRows } = await pglite.query<UnknownRow>(sql, [...parameters]);
          results.push({ rows, rowCount: affectedRows ?? 0 });
        }
        return results;
      },
      release,
    };
  };
}

/** The caller holds the data folder's lock: PGlite has none, and two processes would lose writes. */
export async function openPglite(folder: string): Promise<Database> {
  if (!existsSync(folder)) await createFolder(folder);
  const pglite = await start(folder).catch((error: unknown) => {
    throw new OperatorError(`Cannot open the database in ${folder}: ${asError(error).message}`);
  });
  const acquire = takeTurns(pglite);
  const database = createDatabase({
    acquire,
    turns: { places: 1, maxWaiting: MAX_WAITING },
    async close() {
      const lastTurn = await acquire();
      await pglite.close().finally(lastTurn.release);
    },
  });
  try {
    return {
      ...database,
      reservedDb: database.dbFor(RESERVED_TICKET),
      warnings: (await migrate(database.db)).warnings,
    };
  } catch (error) {
    await database.close();
    throw error;
  }
}
