import { OperatorError } from '../errors.ts';

const MAX_BYTES = 64 * 1024;

/** A short text from a pipe, without its last line end. PowerShell pipes and saves UTF-16, with a byte-order mark. */
export async function readStandardInput(): Promise<string> {
  if (process.stdin.isTTY) console.error('Type or paste it, then press Enter and Ctrl-D.');
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_BYTES) throw new OperatorError('Standard input is too long: at most 64 kB.');
  }
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/[\r\n]+$/, '');
  } catch {
    throw new OperatorError('Standard input is neither UTF-8 nor UTF-16.');
  }
}
