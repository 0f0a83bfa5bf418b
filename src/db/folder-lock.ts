import { chmodSync, closeSync, mkdirSync, openSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { tryLock } from 'fs-native-extensions';
import { asError, OperatorError } from '../errors.ts';

/** Never changes the mode of a folder that has another use, such as a home folder or /tmp. */
function makePrivate(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // Windows has no such modes.
  if (process.platform === 'win32' || (statSync(folder).mode & 0o077) === 0) return;
  const names = readdirSync(folder).filter((name) => !['lost+found', 'master.key'].includes(name));
  if (names.length > 0 && !names.includes('pglite')) {
    throw new Error('it holds other files and is open to other users. Choose a folder of its own');
  }
  chmodSync(folder, 0o700);
}

/**
 * Makes the folder, for its owner alone, and locks it; returns the unlock. The kernel holds the lock,
 * so it ends with the process, `kill -9` included, and a reused process id means nothing to it.
 */
export function lockFolder(folder: string): () => void {
  let descriptor: number;
  try {
    makePrivate(folder);
    descriptor = openSync(join(folder, 'lock'), 'a', 0o600);
  } catch (error) {
    throw new OperatorError(`Cannot use ${folder} as the data folder: ${asError(error).message}.`);
  }
  if (!tryLock(descriptor)) {
    closeSync(descriptor);
    throw new OperatorError(
      `Another Tickgate process is using ${folder}. Stop it, or set DATABASE_URL to share a PostgreSQL database.`,
    );
  }
  return () => closeSync(descriptor);
}
