// A draft is locked while it is written. The kernel ends the lock with the process, so an unlocked one is abandoned.
import { randomBytes } from 'node:crypto';
import { closeSync, fstatSync, lstatSync, openSync, readdirSync, rmSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { tryLock } from '../db/drivers/file-lock.ts';

const DRAFT_NAME = /\.tickgate-[\da-f]{12}\.draft$/;

/** Where files cannot be locked, a draft counts as abandoned after so long without a write. */
const IDLE_MS = 3_600_000;

export interface Draft {
  path: string;
  handle: FileHandle;
}

function lockOr(withoutLocks: boolean, descriptor: number): boolean {
  try {
    return tryLock(descriptor);
  } catch {
    return withoutLocks;
  }
}

/** Beside `target`, for its owner alone, and safe from other runs until it is closed. */
export async function createDraft(target: string): Promise<Draft> {
  const path = `${target}.tickgate-${randomBytes(6).toString('hex')}.draft`;
  const handle = await open(path, 'wx', 0o600);
  if (lockOr(true, handle.fd) && fstatSync(handle.fd).nlink > 0) return { path, handle };
  // Another run took it for abandoned before it was locked.
  await handle.close();
  return createDraft(target);
}

function removeIfAbandoned(path: string): void {
  const entry = lstatSync(path);
  if (!entry.isFile()) return;
  const descriptor = openSync(path, 'r+');
  try {
    if (lockOr(Date.now() - entry.mtimeMs > IDLE_MS, descriptor)) rmSync(path);
  } finally {
    closeSync(descriptor);
  }
}

/** What has just gone, or belongs to another user, must not stop this run. */
function ifPossible(work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).syscall) throw error;
  }
}

/** In all of the folder, because a name with a date in it is never written again. */
export function removeAbandonedDrafts(folder: string): void {
  ifPossible(() => {
    for (const name of readdirSync(folder)) {
      if (DRAFT_NAME.test(name)) ifPossible(() => removeIfAbandoned(join(folder, name)));
    }
  });
}
