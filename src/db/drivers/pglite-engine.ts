import { statfs } from 'node:fs/promises';
import { PGlite } from '@electric-sql/pglite';
import { pg_trgm } from '@electric-sql/pglite/contrib/pg_trgm';
import type { UnknownRow } from 'kysely';
import { unavailable } from '../../errors.ts';
import { WRITER_MARK } from '../setup/writer.ts';
import type { Result, Statement } from './connection.ts';
import { DURABLE_START_PARAMS, SyncingFolder } from './pglite-disk.ts';
import { DISK_FULL, isPassingFault, outageForCallers } from './postgres-faults.ts';
import { PARSERS } from './values.ts';

/** The folder's own `shared_buffers` is the tiny one that it was made with. */
const SETTINGS = Object.entries({ shared_buffers: '128MB', ...WRITER_MARK });

/** Recovery may need a new file of the log, and a start holds up the whole process. */
const ROOM_TO_RECOVER = 20 * 2 ** 20;
const RETRY_START_MS = 5000;

async function start(disk: SyncingFolder | undefined): Promise<PGlite> {
  const pglite = new PGlite({
    fs: disk,
    extensions: { pg_trgm },
    parsers: PARSERS,
    startParams: [...DURABLE_START_PARAMS, ...SETTINGS.flatMap((entry) => ['-c', entry.join('=')])],
  });
  const execute = pglite.execProtocolRawSync.bind(pglite);
  // After a crash it would spin forever on a lock that it held.
  pglite.execProtocolRawSync = (message) => (disk?.hasCrashed ? new Uint8Array() : execute(message));
  await pglite.waitReady;
  return pglite;
}

/** The PostgreSQL inside this process. Like a postmaster, it starts another after a crash. One user at a time. */
export class Engine {
  readonly #folder: string | null;
  #running: { pglite: PGlite; disk: SyncingFolder | undefined } | undefined;
  #failure: unknown;
  #nextStartAt = 0;

  /** Without a folder it is in memory, for tests. */
  constructor(folder: string | null) {
    this.#folder = folder;
  }

  async start(): Promise<void> {
    const disk = this.#folder === null ? undefined : new SyncingFolder(this.#folder);
    this.#running = { pglite: await start(disk), disk };
  }

  /** Call it between transactions: one that the crash ended must not go on in the next PostgreSQL. */
  async recover(): Promise<void> {
    if (this.#running || this.#folder === null) return;
    const { bavail, bsize } = await statfs(this.#folder);
    if (bavail * bsize < ROOM_TO_RECOVER) throw unavailable(DISK_FULL, this.#failure);
    if (performance.now() < this.#nextStartAt) throw outageForCallers(this.#failure);
    await this.start().catch((error: unknown) => {
      this.#nextStartAt = performance.now() + RETRY_START_MS;
      throw outageForCallers(this.#failure ?? error);
    });
  }

  async run(statements: Statement[]): Promise<Result[]> {
    const results: Result[] = [];
    for (const statement of statements) results.push(await this.#runOne(statement));
    return results;
  }

  async #runOne({ sql, parameters }: Statement): Promise<Result> {
    if (!this.#running) throw outageForCallers(this.#failure);
    const { pglite, disk } = this.#running;
    try {
      const { rows, affectedRows } = await pglite.query<UnknownRow>(sql, [...parameters]);
      if (disk?.hasCrashed) throw new Error('PGlite has crashed.');
      return { rows, rowCount: affectedRows ?? 0 };
    } catch (error) {
      if (!disk?.hasCrashed) throw isPassingFault(error) ? outageForCallers(error) : error;
      this.#running = undefined;
      this.#failure = error;
      await disk.closeFs();
      throw outageForCallers(error);
    }
  }

  async close(): Promise<void> {
    await this.#running?.pglite.close();
  }
}
