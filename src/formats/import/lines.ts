import { badFile, type FileRow, type Rows, type Source } from './reader.ts';

const MAX_LINE_LENGTH = 100_000;

export interface Line {
  row: number;
  text: string;
  /** No line end follows it. */
  isUnfinished?: boolean;
}

/** Nothing but separators and quotes: a spreadsheet's empty row. Or the fence around a pasted file. */
export const isBlank = (text: string): boolean => /^(```\w*)?[\s,;|"]*$/.test(text);

export const isComment = (text: string): boolean => /^[\s"]*#/.test(text);

export const CUT_OFF =
  'The file seems cut off: its last row is short, and has no line end. Export it again. If the row is whole, add a line end.';

/** A file of lines has no end mark, so an unusual ending is the one sign that it was cut. */
function seemsCut(line: string, { secret = '', period = '' }: FileRow, previous = ''): boolean {
  if (/otpauth:.*&[a-z]+=?$/i.test(line) || (period.length === 1 && line.endsWith(period))) return true;
  if (!line.endsWith(secret) && !/secret: *\S+$/.test(line)) return false;
  const { length } = secret;
  const isOdd = /^[A-Z2-7]+$/.test(secret) && length % 8 !== 0 && ![20, 26, 52, 103].includes(length);
  return length < previous.length || (isOdd && length !== previous.length);
}

/** For formats that are read by the line. `read` is told when no more lines will come. */
export async function* lineReader(source: Source, read: (lines: Line[], atEnd: boolean) => FileRow[]): Rows {
  let rest = '';
  let row = 0;
  const latestByHash = new Map<string | undefined, string>();
  for await (const piece of source.text) {
    const texts = (rest + piece).split('\n');
    const tooLong = texts.findIndex((line) => line.length > MAX_LINE_LENGTH);
    if (tooLong >= 0)
      throw badFile(`has more than ${MAX_LINE_LENGTH} characters on line ${row + tooLong + 1}`);
    rest = texts.pop() ?? '';
    const lines = texts.map((text) => ({ row: ++row, text }));
    const rows = read(lines, false);
    for (const { algorithm, secret } of rows) if (secret) latestByHash.set(algorithm, secret);
    yield rows;
  }
  const rows = read([{ row: ++row, text: rest, isUnfinished: true }], true);
  const last = rows.at(-1);
  if (last?.secret && seemsCut(rest.trimEnd(), last, latestByHash.get(last.algorithm)))
    last.problem ??= CUT_OFF;
  yield rows;
}

/** Skips empty lines and comments, and a title: up to five lines before the first that has an entry's `start`. */
export function entryReader(source: Source, start: RegExp, read: (line: Line) => FileRow[]): Rows {
  let titleLinesLeft = 5;
  return lineReader(source, (lines) =>
    lines.flatMap((line) => {
      if (isBlank(line.text) || isComment(line.text)) return [];
      if (titleLinesLeft-- > 0 && !start.test(line.text) && !holdsSecret(line.text)) return [];
      titleLinesLeft = 0;
      return read(line);
    }),
  );
}

/** Whether the text has a stretch that could be a secret in base32, hex or base64. */
export function holdsSecret(text: string): boolean {
  return /[a-z2-7]{16}|[0-9a-f]{20}|[a-z0-9+/]{22}|([a-z2-7]{4}[ -]){3}[a-z2-7]{4}|secret=/i.test(text);
}
