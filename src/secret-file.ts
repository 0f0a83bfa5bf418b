import { closeSync, openSync, readSync } from 'node:fs';
import { OperatorError } from './errors.ts';

const MAX_BYTES = 64 * 1024;

const CAUSES: Record<string, string> = {
  ENOENT: 'it does not exist',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
};

/** Without the path, which may be the secret itself, put in the wrong setting. */
export function whyUnreadable(error: unknown): string {
  const { code = 'it cannot be read' } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? code;
}

/** Drops what editors and `echo` put around a secret. Spaces stay, since a password may end in one. */
export function tidySecret(text: string): string {
  return text.replace(/^\uFEFF|[\r\n]+$/g, '');
}

/** PowerShell pipes and saves UTF-16, with a byte-order mark. */
export const encodingOf = (bytes: Buffer): string =>
  ({ fffe: 'utf-16le', feff: 'utf-16be' })[bytes.toString('hex', 0, 2)] ?? 'utf-8';

/** The file may be a pipe or a device, whose size is not known. */
function readStart(file: string): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const bytes = Buffer.alloc(MAX_BYTES + 1);
    for (let length = 0; ; ) {
      const count = readSync(descriptor, bytes, length, bytes.length - length, null);
      length += count;
      if (count === 0 || length === bytes.length) return bytes.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

export function readSecretFile(file: string, settingName: string): string {
  const refuse = (cause: string): Error =>
    new OperatorError(`Cannot use the file that ${settingName} names: ${cause}.`);
  let bytes: Buffer;
  try {
    bytes = readStart(file);
  } catch (error) {
    throw refuse(whyUnreadable(error));
  }
  if (bytes.length > MAX_BYTES) throw refuse('it is longer than 64 kB');
  const secret = tidySecret(new TextDecoder(encodingOf(bytes)).decode(bytes));
  if (secret.includes('\0') || secret.includes('\uFFFD')) throw refuse('it is not text in UTF-8 or UTF-16');
  if (secret === '') throw refuse('it is empty');
  return secret;
}
