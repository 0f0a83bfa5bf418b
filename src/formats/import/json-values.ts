import { Tokenizer, TokenParser, TokenType } from '@streamparser/json';
import { badInput, ServiceError } from '../../errors.ts';
import { watchNames } from './json-repeats.ts';
import { badFile, type FileRow, type Row, type Rows, rowsAt, type Source } from './reader.ts';

const MAX_DEPTH = 64;
const MAX_ENTRY_MEGABYTES = 16;

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** An object, which may be kept as JSON inside a string. */
export function unpack(given: unknown): JsonObject | undefined {
  try {
    const value: unknown = typeof given === 'string' ? JSON.parse(given) : given;
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export function textOf(field: string, value: unknown): string | undefined {
  if (value == null) return undefined;
  if (typeof value === 'string' || Number.isSafeInteger(value)) return String(value);
  // Django writes a user's natural key as a list of one name.
  if (field === 'clientId' && Array.isArray(value) && value.length === 1) return textOf('id', value[0]);
  throw badInput(field, 'must be a string, or a whole number of at most 15 digits');
}

export const textsOf = (values: JsonObject): Row =>
  Object.fromEntries(Object.entries(values).map(([field, value]) => [field, textOf(field, value)]));

export const NOT_AN_OBJECT = 'The entry is not a JSON object.';

const HAS_SECRET = /(secret|seed)(_?key)?":"[^"]{16}|otpauth:/i;
const OTHER_LIST =
  'The entry has a secret, but is not in the list of users. Import its list as a file of its own.';

function createTokenizer(): Tokenizer {
  const tokenizer = new Tokenizer({ separator: '' });
  // Its own decoder drops U+FEFF from within strings, which would change an id. It has no option for this.
  Reflect.get(tokenizer, 'bufferedString').decoder = new TextDecoder('utf-8', {
    fatal: true,
    ignoreBOM: true,
  });
  return tokenizer;
}

/**
 * Reads the objects in the lists at `paths` one at a time, so that the document is never in memory whole.
 * `onOuterKey` is told the keys of the document itself, and says whether to read what stands under each.
 */
export async function* jsonListReader(
  { text }: Source,
  paths: string[],
  read: (entry: JsonObject) => Row[],
  onOuterKey?: (key: string) => boolean,
): Rows {
  const tokenizer = createTokenizer();
  const parser = new TokenParser({ paths, keepStack: false, separator: '' });
  const entryDepth = Math.max(...paths.map((path) => path.split('.').length - 1));
  const openedOn: number[] = [];
  const rows: FileRow[] = [];
  let repeat: string | undefined;
  const see = watchNames((problem) => (repeat ??= problem));
  let line = 1;
  let startLine = 1;
  let entryLength = 0;
  let lastValue: unknown;
  let isWanted = true;

  tokenizer.onToken = (parsed) => {
    const { token } = parsed;
    if (token === TokenType.SEPARATOR) return;
    if (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) openedOn.push(line);
    if (openedOn.length > MAX_DEPTH) throw badFile(`is nested more than ${MAX_DEPTH} deep on line ${line}`);
    const closes = token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET;
    startLine = (closes && openedOn.pop()) || line;
    if (openedOn.length <= entryDepth) entryLength = 0;
    if (token === TokenType.COLON && openedOn.length === 1)
      isWanted = onOuterKey?.(String(lastValue)) ?? true;
    lastValue = parsed.value;
    see(parsed);
    parser.write(parsed);
    if (openedOn.length <= entryDepth) repeat = undefined;
  };
  parser.onValue = ({ value }) => {
    const readWanted = (): Row[] => (isObject(value) ? read(value) : [{ problem: NOT_AN_OBJECT }]);
    const readOther = (): Row[] => (HAS_SECRET.test(JSON.stringify(value)) ? [{ problem: OTHER_LIST }] : []);
    const found = rowsAt(startLine, isWanted ? readWanted : readOther);
    for (const row of found) rows.push(repeat ? { ...row, problem: repeat } : row);
  };

  let fault = '';
  try {
    for await (const piece of text) {
      for (const part of piece.split(/(?<=\n)/)) {
        fault = `is not valid JSON on line ${line}. JSON allows no comments, no NaN and no comma after a last item`;
        entryLength += part.length;
        if (entryLength > MAX_ENTRY_MEGABYTES * 2 ** 20)
          throw badFile(`has an entry of more than ${MAX_ENTRY_MEGABYTES} MB on line ${line}`);
        tokenizer.write(part);
        if (part.endsWith('\n')) line++;
      }
      yield rows.splice(0);
    }
    fault = `is cut off: its JSON is unfinished on line ${line}`;
    tokenizer.end();
    parser.end();
  } catch (error) {
    // The library's own messages quote the file.
    throw error instanceof ServiceError ? error : badFile(fault);
  }
}
