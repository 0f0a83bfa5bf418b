import { OperatorError } from '../errors.ts';
import { encodingOf } from '../secret-file.ts';

const MAX_BYTES = 64 * 1024;

/** A short text from a pipe, without its last line end. */
export async function readStandardInput(): Promise<string> {
  if (process.stdin.isTTY) console.error('Type or paste it, then press Enter and Ctrl-D.');
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_BYTES) throw new OperatorError('Standard input is too long: at most 64 kB.');
  }
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(/[\r\n]+$/, '');
  } catch {
    throw new OperatorError('Standard input is neither UTF-8 nor UTF-16.');
  }
}
