// A draft is locked while it is written. The kernel ends the lock with the process, so an unlocked one is abandoned.
import { randomBytes } from 'node:crypto';
import { closeSync, fstatSync, lstatSync, openSync, readdirSync, rmSync, type Stats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { tryLock } from '../db/drivers/file-lock.ts';

const DRAFT_NAME = /\.tickgate-[\da-f]{12}\.draft$/;

/** An upgrade can find drafts, with secrets in them, that have this after the target's name. */
const LEFTOVER_ENDING = /^\.[\da-f]{8}\.draft$/;
const DATED_ENDING = /^\.((19|20)\d\d[01]\d[0-3]\d|[0-3]\d[0-3]\d(19|20)\d\d)\./;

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

/** Such a name could be a person's choice too, so everything else about the file must fit. */
function isLeftoverDraft(path: string, target: string, { uid, mode }: Stats): boolean {
  const [name, targetName] = [basename(path), basename(target)];
  const ending = name.startsWith(targetName) ? name.slice(targetName.length) : '';
  const isPrivate = process.platform === 'win32' || (uid === process.geteuid?.() && (mode & 0o177) === 0);
  return LEFTOVER_ENDING.test(ending) && !DATED_ENDING.test(ending) && isPrivate;
}

function removeIfAbandoned(path: string, target: string): void {
  const entry = lstatSync(path);
  if (!entry.isFile() || !(DRAFT_NAME.test(path) || isLeftoverDraft(path, target, entry))) return;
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

/** In all of the target's folder, because a name with a date in it is never written again. */
export function removeAbandonedDrafts(target: string): void {
  const folder = dirname(target);
  ifPossible(() => {
    for (const name of readdirSync(folder)) {
      if (name.endsWith('.draft')) ifPossible(() => removeIfAbandoned(join(folder, name), target));
    }
  });
}
