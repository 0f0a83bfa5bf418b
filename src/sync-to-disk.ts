import { closeSync, fsyncSync, openSync } from 'node:fs';

/** Windows and some file systems cannot sync a folder, and a parent may be closed to us. PostgreSQL goes on too. */
const CANNOT_SYNC = ['EACCES', 'EBADF', 'EINVAL', 'EISDIR', 'EPERM'];

/** Takes a file or a folder: a new name survives a power cut only once its folder is on the disk too. */
export function syncToDisk(path: string): void {
  try {
    const descriptor = openSync(path, 'r');
    try {
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    if (!CANNOT_SYNC.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}
