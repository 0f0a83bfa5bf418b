import { CsvError, parse } from 'csv-parse/sync';
import { isBlank, type Line, lineReader } from './lines.ts';
import type { FileRow, Rows, Source } from './reader.ts';

export const DELIMITERS = [',', ';', '\t', '|'];

const MAX_RECORD_LINES = 20;

export interface CsvRecord extends Line {
  /** Null when its quotes do not match. */
  cells: string[] | null;
}

/** Blanks around a cell go, unless they are inside quotes. Null when the text is not CSV. */
export function parseRecords(text: string, delimiter: string): string[][] | null {
  try {
    return parse(text, { delimiter, record_delimiter: '\n', trim: true, relax_column_count: true });
  } catch (error) {
    if (error instanceof CsvError) return null;
    throw error;
  }
}

/** The record that starts at `lines[0]` and how many lines it takes, since a quoted cell may hold line ends. */
function firstRecord(lines: Line[], delimiter: string): { cells: string[] | null; length: number } {
  let text = '';
  for (const [index, line] of lines.entries()) {
    text += `${line.text}\n`;
    if (index > 0 && !line.text.includes('"')) continue;
    if (text.split('"').length % 2 === 0) continue;
    const cells = parseRecords(text, delimiter)?.[0];
    if (cells) return { cells, length: index + 1 };
    break;
  }
  return { cells: null, length: 1 };
}

/** A stray quote costs its own line, where one parser for the whole file would lose the rest. */
export function recordReader(
  source: Source,
  delimiter: string,
  read: (record: CsvRecord) => FileRow[],
): Rows {
  let waiting: Line[] = [];
  return lineReader(source, (arrived, atEnd) => {
    const lines = [...waiting, ...arrived];
    const records: CsvRecord[] = [];
    const filled = lines.filter(({ text }) => text.trim() !== '');
    const parsed = parseRecords(filled.map(({ text }) => text).join('\n'), delimiter);
    let done = 0;
    if (parsed?.length === filled.length) {
      for (const [index, line] of filled.entries()) records.push({ cells: parsed[index] ?? null, ...line });
      done = lines.length;
    }
    for (let line = lines[done]; line; line = lines[done]) {
      const { cells, length } = firstRecord(lines.slice(done, done + MAX_RECORD_LINES), delimiter);
      if (!cells && !atEnd && lines.length - done < MAX_RECORD_LINES) break;
      records.push({ ...line, cells });
      done += length;
    }
    waiting = lines.slice(done);
    return records.flatMap((record) => (isBlank(record.cells?.join('') ?? record.text) ? [] : read(record)));
  });
}

export const STRAY_QUOTE = 'The row has a stray or unclosed quote.';
