import { rmSync } from 'node:fs';
import { realpath, rename, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { OperatorError } from '../errors.ts';
import { harmless } from '../formats/terminal.ts';
import { syncToDisk } from '../sync-to-disk.ts';
import { createDraft, type Draft, removeAbandonedDrafts } from './drafts.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const CAUSES: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

/** For its owner alone, and whole or not at all: it is written beside its place, and then renamed. */
export async function writePrivateFile(
  path: string,
  content: string | Uint8Array | AsyncIterable<string | Uint8Array>,
): Promise<void> {
  const refuse = (cause: string): Error => new OperatorError(`Cannot write ${harmless(path)}: ${cause}.`);
  if ((await stat(path).catch(() => null))?.isFile() === false) throw refuse('it is not a plain file');
  const target = await realpath(path).catch(() => path);
  removeAbandonedDrafts(target);
  let draft: Draft | undefined;
  const discard = (): void => draft && rmSync(draft.path, { force: true });
  const onSignal = (signal: NodeJS.Signals): void => {
    discard();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, onSignal);
  try {
    draft = await createDraft(target);
    await writeFile(draft.handle, content);
    await draft.handle.sync();
    await rename(draft.path, target);
    syncToDisk(dirname(target));
  } catch (error) {
    const { syscall, code = '' } = error as NodeJS.ErrnoException;
    discard();
    throw syscall ? refuse(CAUSES[code] ?? code) : error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, onSignal);
    await draft?.handle.close();
  }
}
