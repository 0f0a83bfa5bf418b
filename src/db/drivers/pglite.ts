import { existsSync } from 'node:fs';
import { asError, OperatorError } from '../../errors.ts';
import { backgroundTicket } from '../../fair-queue.ts';
import type { Database } from '../database.ts';
import { migrate } from '../setup/migrate.ts';
import type { Connection, Result } from './connection.ts';
import { createDatabase } from './kysely.ts';
import { Engine } from './pglite-engine.ts';
import { createFolder } from './pglite-folder.ts';

const MAX_WAITING = 2048;

/** With a line of their own, validations wait for one job of a flood, even their own account's. */
const RESERVED_TICKET = backgroundTicket(Symbol('reserved'));

/** PGlite is one connection, so it has one user at a time. Locking resolves to the release. */
function createLock(): () => Promise<() => void> {
  let released = Promise.resolve();
  return async () => {
    const previous = released;
    let release = (): void => {};
    released = new Promise((resolve) => {
      release = resolve;
    });
    await previous;
    // PGlite never waits for I/O, so a chain of queries would keep the event loop from all else.
    await new Promise(setImmediate);
    return release;
  };
}

async function connect(engine: Engine, release: () => void): Promise<Connection> {
  await engine.recover().catch((error: unknown) => {
    release();
    throw error;
  });
  return {
    async run(statements) {
      const results: Result[] = [];
      for (const statement of statements) results.push(await engine.run(statement));
      return results;
    },
    release,
  };
}

/** The caller holds the data folder's lock: PGlite has none, and two processes would lose writes. */
export async function openPglite(folder: string): Promise<Database> {
  if (!existsSync(folder)) await createFolder(folder);
  const engine = new Engine(folder);
  await engine.start().catch((error: unknown) => {
    throw new OperatorError(`Cannot open the database in ${folder}: ${asError(error).message}`);
  });
  const lock = createLock();
  const database = createDatabase({
    acquire: async () => connect(engine, await lock()),
    queue: { slots: 1, maxWaiting: MAX_WAITING },
    async close() {
      const release = await lock();
      await engine.close().finally(release);
    },
  });
  try {
    return {
      ...database,
      reservedDb: database.dbFor(RESERVED_TICKET),
      isEmbedded: true,
      warnings: (await migrate(database.db)).warnings,
    };
  } catch (error) {
    await database.close();
    throw error;
  }
}
