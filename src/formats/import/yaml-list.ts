import { parseDocument } from 'yaml';
import { type Line, lineReader } from './lines.ts';
import { badFile, type FileRow, type Row, type Rows, rowsAt, type Source } from './reader.ts';

const MAX_ENTRY_LENGTH = 10_000;

const NOTHING = /^\s*(#|$)|^(---|\.\.\.|```\w*)\s*(#|$)|^%YAML/;
const ENTRY_START = /^( *)-(\s|$)/;
const TOP_KEY = /^["']?([\w-]{1,40})["']?\s*:\s*(\[\s*\]\s*)?(#|$)/;

/** The usual reason why YAML that looks right is not. */
const hintOn = (text: string): string =>
  /^ *\t|\u00A0/m.test(text) ? '. It has a tab or a no-break space where a plain space belongs' : '';

/** The texts under the keys that were asked for. */
export type Entry<Key extends string> = Partial<Record<Key, string>>;

export interface ListShape<Key extends string> {
  /** The key that the list stands under, if it is not the whole document. */
  under?: string;
  keys: readonly Key[];
  read(entry: Entry<Key>): Row;
}

/** Every value is text, so `007` and `no` are names. The library's own messages quote the file. */
function parseEntry(text: string): Map<unknown, unknown> | null {
  const document = parseDocument(text, { schema: 'failsafe', prettyErrors: false });
  if (document.errors.length > 0) return null;
  try {
    const [entry] = document.toJS({ mapAsMap: true, maxAliasCount: 10 });
    return entry instanceof Map ? entry : null;
  } catch {
    // An alias of something in another entry.
    return null;
  }
}

function readEntry<Key extends string>(
  { row, text }: Line,
  shape: ListShape<Key>,
  source: Source,
): FileRow[] {
  const parsed = parseEntry(text);
  if (!parsed)
    return [
      { row, problem: `The entry is not valid YAML by itself, or has no keys and values${hintOn(text)}.` },
    ];
  const entry: Entry<Key> = {};
  for (const [name, value] of parsed) {
    const key = shape.keys.find((known) => known === name);
    // Where a colon has slipped, a key may be a secret.
    if (!key)
      source.ignoredColumns.add(/^[a-z_-]{1,15}$/.test(String(name)) ? String(name) : '(another key)');
    else if (typeof value === 'string') entry[key] = value;
    else if (value !== null) return [{ row, problem: `The entry's ${key} must be text.` }];
  }
  return rowsAt(row, () => [shape.read(entry)]);
}

/** A YAML list with a dash before each entry. Each is parsed alone, so a file may have any number. */
export function yamlListReader<Key extends string>(source: Source, shape: ListShape<Key>): Rows {
  let indent: number | undefined;
  let entry: Line | undefined;
  const finish = (): FileRow[] => {
    const rows = entry ? readEntry(entry, shape, source) : [];
    entry = undefined;
    return rows;
  };
  const take = ({ row, text }: Line): FileRow[] => {
    if (NOTHING.test(text)) return [];
    const dashAt = ENTRY_START.exec(text)?.[1]?.length;
    if (dashAt !== undefined && dashAt <= (indent ?? dashAt)) {
      const rows = finish();
      [indent, entry] = [dashAt, { row, text: `${text}\n` }];
      return rows;
    }
    if (shape.under && TOP_KEY.exec(text)?.[1] === shape.under) {
      indent = undefined;
      return finish();
    }
    if (!entry)
      throw badFile(`must be a YAML list with a dash before each entry, unlike line ${row}${hintOn(text)}`);
    entry.text += `${text}\n`;
    if (entry.text.length > MAX_ENTRY_LENGTH)
      throw badFile(`has an entry of more than ${MAX_ENTRY_LENGTH} characters on line ${entry.row}`);
    return [];
  };
  return lineReader(source, (lines, atEnd) => [...lines.flatMap(take), ...(atEnd ? finish() : [])]);
}
