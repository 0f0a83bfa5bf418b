import { TickgateError } from './error.ts';
import { checkOptions, type OptionRules, TEXT } from './mistakes.ts';

/** How to turn a file's bytes into text. */
export interface DecodeOptions {
  /** Such as `windows-1252` or `shift_jis`, for a file that has no byte-order mark and is not UTF-8. */
  encoding?: string | undefined;
}

const OPTIONS: OptionRules<DecodeOptions> = { encoding: TEXT };

const MARK_BYTES = 3;

function decoderFor([first, second, third]: Iterable<number>, options?: DecodeOptions) {
  checkOptions('decodeFile', options, OPTIONS);
  if (first === 0xff && second === 0xfe) return new TextDecoder('utf-16le');
  if (first === 0xfe && second === 0xff) return new TextDecoder('utf-16be');
  if (first === 0xef && second === 0xbb && third === 0xbf) return new TextDecoder('utf-8');
  try {
    return new TextDecoder(options?.encoding ?? 'utf-8');
  } catch {
    throw new TickgateError('BAD_USER_INPUT', 'The file is said to be in an encoding that is not known.');
  }
}

/**
 * The text of a file, by its byte-order mark, else in the named encoding, else as UTF-8. Bytes that are not
 * valid become U+FFFD, and an import rejects the rows that depend on them.
 *
 * @example
 * await tickgate.importClients({ content: decodeFile(await file.arrayBuffer()) });
 */
export function decodeFile(bytes: Uint8Array | ArrayBuffer, options?: DecodeOptions): string {
  const view = new Uint8Array(bytes);
  const decoder = decoderFor(view, options);
  // As a stream: otherwise some versions of Node.js read Windows-1252 as Latin-1.
  return decoder.decode(view, { stream: true }) + decoder.decode();
}

/** `decodeFile` for a file that arrives in pieces. */
export async function* decodeFileStream(
  chunks: AsyncIterable<Uint8Array>,
  options?: DecodeOptions,
): AsyncGenerator<string> {
  let decoder: ReturnType<typeof decoderFor> | undefined;
  let start = new Uint8Array();
  for await (const chunk of chunks) {
    if (decoder) {
      yield decoder.decode(chunk, { stream: true });
      continue;
    }
    start = Uint8Array.from([...start, ...chunk]);
    if (start.length < MARK_BYTES) continue;
    decoder = decoderFor(start, options);
    yield decoder.decode(start, { stream: true });
  }
  yield decoder ? decoder.decode() : decodeFile(start, options);
}
