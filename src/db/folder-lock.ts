import { chmodSync, closeSync, mkdirSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { tryLock } from 'fs-native-extensions';
import { asError, OperatorError } from '../errors.ts';

/**
 * Makes the folder, for its owner alone, and locks it; returns the unlock. The kernel holds the lock,
 * so it ends with the process, `kill -9` included, and a reused process id means nothing to it.
 */
export function lockFolder(folder: string): () => void {
  let descriptor: number;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    chmodSync(folder, 0o700);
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
