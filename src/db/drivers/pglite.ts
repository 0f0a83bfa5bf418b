import { existsSync } from 'node:fs';
import { asError, OperatorError } from '../../errors.ts';
import { backgroundTicket } from '../../fair-queue.ts';
import type { Database } from '../database.ts';
import { migrate } from '../setup/migrate.ts';
import { type Connections, createDatabase } from './kysely.ts';
import { Engine } from './pglite-engine.ts';
import { createFolder } from './pglite-folder.ts';

const MAX_WAITING = 2048;

/** With a line of their own, validations wait for one transaction of a flood, even their own account's. */
const RESERVED_TICKET = backgroundTicket(Symbol('reserved'));

/** PGlite is one connection, so its queue has one slot. */
function connectionsOf(engine: Engine): Connections {
  let released = Promise.resolve();
  return {
    queue: { slots: 1, maxWaiting: MAX_WAITING },
    async acquire() {
      let release = (): void => {};
      released = new Promise((resolve) => {
        release = resolve;
      });
      // PGlite never waits for I/O, so a chain of queries would keep the event loop from all else.
      await new Promise(setImmediate);
      await engine.recover().catch((error: unknown) => {
        release();
        throw error;
      });
      return { run: (statements) => engine.run(statements), release };
    },
    close: () => released.then(() => engine.close()),
  };
}

/** The caller holds the data folder's lock: PGlite has none, and two processes would lose writes. Null is memory. */
export async function openPglite(folder: string | null): Promise<Database> {
  if (folder !== null && !existsSync(folder)) await createFolder(folder);
  const engine = new Engine(folder);
  await engine.start().catch((error: unknown) => {
    throw new OperatorError(`Cannot open the database in ${folder ?? 'memory'}: ${asError(error).message}`);
  });
  const database = createDatabase(connectionsOf(engine));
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
