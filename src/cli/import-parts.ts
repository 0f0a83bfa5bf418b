import { setTimeout } from 'node:timers/promises';
import type { ImportClientsInput, ImportNote, ImportReport, Tickgate } from 'tickgate/sdk';
import { PERSON_KEY } from '../formats/import/people.ts';
import { type FileRow, ROW_FIELDS, type RowFields } from '../formats/import/reader.ts';
import { couldBeId, noteOn } from '../services/transfer/check-row.ts';

const MAX_PART_ROWS = 2000;
const SEND_MS = 5;

/** Keeps a request under the 1 MB that proxies allow by default. */
const MAX_PART_BYTES = 500_000;

/** Longer than any field may be, so that what is cut here is still refused. */
const MAX_FIELD_LENGTH = 2000;
const MAX_CODE_LENGTH = 100;
const MAX_CODES = 100;

/** Some rows of a file, and the same as JSON Lines: line n of `content` is `rows[n - 1]`. */
export interface Part {
  rows: FileRow[];
  content: string;
}

/** The server still says whether the user of a rejected row has a client, and suspends it if the user is blocked. */
function withoutSecret({ row, clientId = '', locked, suspensionReason, person }: FileRow): FileRow {
  return {
    row,
    clientId: couldBeId(clientId) ? clientId : '',
    ...(locked && { locked, suspensionReason, person }),
  };
}

function lineOf(row: FileRow): string {
  // Without these keys, the label would stand in for the id, and a part could lack the secret's column.
  const fields: RowFields = { clientId: '', secret: '' };
  for (const field of ROW_FIELDS) if (row[field]) fields[field] = row[field].slice(0, MAX_FIELD_LENGTH);
  const recoveryCodes = row.recoveryCodes?.slice(0, MAX_CODES).map((code) => code.slice(0, MAX_CODE_LENGTH));
  const person = [...(row.person ?? [])].map(([name, value]) => [name, value.slice(0, MAX_FIELD_LENGTH)]);
  // An empty issuer keeps the server from judging the row's by the rule for tables.
  const marks = row.issuer || person.length > 0 ? { issuer: '', ...Object.fromEntries(person) } : undefined;
  const blocks = {
    locked: row.locked || undefined,
    suspensionReason: row.locked ? row.suspensionReason?.slice(0, MAX_FIELD_LENGTH) : undefined,
    lockedByWrongCodes: row.lockedByWrongCodes || undefined,
  };
  return `${JSON.stringify(Object.assign(fields, blocks, { recoveryCodes, [PERSON_KEY]: marks }))}\n`;
}

export async function* partsOf(file: AsyncIterable<FileRow[]>): AsyncGenerator<Part> {
  let part: Part = { rows: [], content: '' };
  let bytes = 0;
  for await (const rows of file) {
    for (const row of rows) {
      if (part.rows.length >= MAX_PART_ROWS || bytes >= MAX_PART_BYTES) {
        yield part;
        [part, bytes] = [{ rows: [], content: '' }, 0];
      }
      const line = lineOf(row.problem ? withoutSecret(row) : row);
      part.rows.push(row);
      part.content += line;
      bytes += Buffer.byteLength(line);
    }
  }
  yield part;
}

/** Reads the next part while the caller waits for the server. */
export async function* readingAhead(parts: AsyncGenerator<Part>): AsyncGenerator<Part> {
  let next = parts.next();
  for (let result = await next; !result.done; result = await next) {
    // After the request is on its way. A fault is thrown when its turn comes.
    next = setTimeout(SEND_MS).then(() => parts.next());
    next.catch(() => {});
    yield result.value;
  }
}

/** The server's report on a part, with the readers' own notes. A note's `row` counts the part's rows from 1. */
export async function sendPart(
  tickgate: Tickgate,
  { rows, content }: Part,
  options: Omit<ImportClientsInput, 'content' | 'format'>,
): Promise<ImportReport> {
  const report = await tickgate.importClients({ ...options, format: 'JSON', content: content || '[]' });
  const rejected = report.rejected.map((note) => {
    const row = rows[note.row - 1];
    if (!row?.problem) return note;
    const { clientId, message } = noteOn(row, row.problem);
    return { ...note, clientId, message };
  });
  const isRejected = new Set(rejected.map(({ row }) => row));
  const own = rows.flatMap((row, at): ImportNote[] => {
    const warnings = isRejected.has(at + 1) ? [] : (row.warnings ?? []);
    return warnings.map((message) => ({ ...noteOn(row, message), row: at + 1, withoutFactor: false }));
  });
  return { ...report, rejected, warnings: [...own, ...report.warnings] };
}
