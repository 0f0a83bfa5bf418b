import { chown, mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from './ports.ts';
import { findPostgres, POSTGRES_USER, runProgram } from './postgres-programs.ts';

export interface ClusterOptions {
  /** Whether commits wait for the disk. */
  durable?: boolean;
  /** Each as `name=value`, quoted as for a shell. */
  settings?: string[];
  /** More arguments for initdb. They come last, so `['-E', 'LATIN1']` replaces UTF-8. */
  initdb?: string[];
  /** The URL of a primary to copy and stream from. */
  standbyOf?: string;
}

/** A real PostgreSQL of its own on loopback. */
export async function startPostgres({
  durable = false,
  settings = [],
  initdb = [],
  standbyOf,
}: ClusterOptions = {}) {
  const programs = await findPostgres();
  const folder = await mkdtemp(join(tmpdir(), 'tickgate-postgres-'));
  if (POSTGRES_USER) await chown(folder, POSTGRES_USER.uid, POSTGRES_USER.gid);
  const [data, log] = [join(folder, 'data'), join(folder, 'log')];
  const port = await freePort();
  const run = (program: string, ...args: string[]) =>
    runProgram(programs, program, ['-D', data, ...args], folder);

  const options = [
    `port=${port}`,
    'listen_addresses=127.0.0.1',
    `unix_socket_directories=${folder}`,
    'max_connections=200',
    ...(durable ? [] : ['fsync=off']),
    ...settings,
  ].map((option) => `-c ${option}`);
  const startWith = (...more: string[]) =>
    run('pg_ctl', '-w', '-l', log, '-o', [...options, ...more].join(' '), 'start').catch(async (error) => {
      throw new Error(`${error.message}${await readFile(log, 'utf8').catch(() => '')}`);
    });
  const start = () => startWith();
  /** Out of reach of whoever knows its port. Resolves to the URL of its socket. */
  async function startFenced() {
    await startWith('-c listen_addresses=');
    return `postgres://postgres@/postgres?host=${encodeURIComponent(folder)}&port=${port}`;
  }
  const stop = (mode: 'fast' | 'immediate' = 'immediate') => run('pg_ctl', '-w', '-m', mode, 'stop');
  async function destroy() {
    await stop().catch(() => {});
    await rm(folder, { recursive: true, force: true });
  }

  try {
    if (standbyOf) await run('pg_basebackup', '-d', standbyOf, '-R', '--checkpoint=fast', '--no-sync');
    else
      await run(
        'initdb',
        '-U',
        'postgres',
        '-A',
        'trust',
        '-E',
        'UTF8',
        '--no-locale',
        '--no-sync',
        ...initdb,
      );
    await start();
  } catch (error) {
    await destroy();
    throw error;
  }
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    port,
    /** Holds the socket, the `log` and `data`. */
    folder,
    data,
    start,
    startFenced,
    stop,
    destroy,
  };
}
