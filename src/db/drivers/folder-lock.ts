import { chmodSync, closeSync, lstatSync, mkdirSync, openSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { asError, OperatorError } from '../../errors.ts';
import { tryLock } from './file-lock.ts';

const OWN_NAME = /^(lock|(master\.key|first-account\.txt)(\..+)?|pglite(\.draft)?)$/;

/** File systems put these at the top of a volume. */
const VOLUME_NAMES = ['lost+found', '.snapshot', '.zfs'];

/** False if the mode is not ours to change. */
function tryChmod(path: string, mode: number): boolean {
  try {
    chmodSync(path, mode);
    return true;
  } catch (error) {
    if (['EPERM', 'EROFS', 'ENOTSUP'].includes((error as NodeJS.ErrnoException).code ?? '')) return false;
    throw error;
  }
}

/** Kubernetes opens a volume's files to its group at every mount, so this is done at every start. */
function makeEntryPrivate(path: string): void {
  const entry = lstatSync(path);
  if (entry.isSymbolicLink() || (entry.mode & 0o077) === 0) return;
  if (!tryChmod(path, entry.isDirectory() ? 0o700 : 0o600) && (entry.mode & 0o007) !== 0) {
    throw new Error(`${path} is open to all users, and this user cannot change that`);
  }
}

/** Never changes the mode of a folder that has another use, such as a home folder or /tmp. */
export function makeFolderPrivate(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // Windows has no such modes.
  if (process.platform === 'win32' || (statSync(folder).mode & 0o077) === 0) return;
  const names = readdirSync(folder).filter((name) => !VOLUME_NAMES.includes(name));
  const own = names.filter((name) => OWN_NAME.test(name));
  if (own.length < names.length && !own.includes('pglite')) {
    throw new Error('it holds other files and is open to other users. Choose a folder of its own');
  }
  // A mounted volume belongs to root, and then only what is in it can be made private.
  if (!tryChmod(folder, 0o700)) for (const name of own) makeEntryPrivate(join(folder, name));
}

/**
 * Makes the folder, for its owner alone, and locks it; returns the unlock. The kernel holds the lock,
 * so it ends with the process, `kill -9` included, and a reused process id means nothing to it.
 */
export function lockFolder(folder: string): () => void {
  let descriptor: number | undefined;
  const unlock = (): void => {
    if (descriptor !== undefined) closeSync(descriptor);
  };
  try {
    makeFolderPrivate(folder);
    // Windows refuses to lock a file that is open only for appending.
    descriptor = openSync(join(folder, 'lock'), 'a+', 0o600);
    if (tryLock(descriptor)) return unlock;
  } catch (error) {
    unlock();
    throw new OperatorError(`Cannot use ${folder} as the data folder: ${asError(error).message}.`);
  }
  unlock();
  throw new OperatorError(
    `Another Tickgate process is using ${folder}. Stop it, or set DATABASE_URL to share a PostgreSQL database.`,
  );
}
