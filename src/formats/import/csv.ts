import type { ServiceError } from '../../errors.ts';
import { unescapeRow } from '../spreadsheet.ts';
import { createRowReader, type Row } from './cells.ts';
import { fold, looksLikeName, matchName, showName } from './column-names.ts';
import {
  checkMappings,
  findColumn,
  type Layout,
  lacksColumn,
  lacksMapped,
  lacksSecret,
  layoutOf,
  type Mapping,
  noteIgnored,
} from './columns.ts';
import { isNull } from './flags.ts';
import { holdsSecret, isBlank, isComment } from './lines.ts';
import { badFile, type Findings, type Reader, type ReadOptions } from './reader.ts';
import { DELIMITERS, parseRecords, recordReader, STRAY_QUOTE } from './records.ts';

const MAX_HEADER_LINE = 50;
const MAX_HEADER_LENGTH = 5000;

export const NEEDS_HEADER =
  'a header that names a user or serial column and a secret column, or numbered columns such as --column clientId=1 --column secret=2';

/** Microsoft Entra's token file, in which an apostrophe in a user's name is written twice. */
const ENTRA_COLUMNS = ['upn', 'serialnumber', 'secretkey'];

interface Cells {
  row: number;
  delimiter: string;
  names: string[];
}

interface Header extends Cells {
  layout: Layout;
}

/** Each of the first lines, split in each way that gives it several cells. */
function* waysToSplit(head: string): Generator<Cells> {
  for (const [index, text] of head.split('\n', MAX_HEADER_LINE).entries()) {
    for (const delimiter of DELIMITERS.filter((mark) => text.includes(mark))) {
      const names = parseRecords(text.slice(0, MAX_HEADER_LENGTH), delimiter)?.[0] ?? [];
      if (names.length > 1 && !isBlank(names.join(''))) yield { row: index + 1, delimiter, names };
    }
  }
}

const looksLikeHeader = (names: string[]): boolean =>
  names.every((name) => looksLikeName(name) || !holdsSecret(name) || matchName(fold(name))?.doubt === 0);

/** With numbered columns, a file needs no header. Its header is then on line 0. */
function numberedHeader(lines: Cells[], mappings: Mapping[]): Header | undefined {
  if (mappings.length === 0 || !mappings.every(({ name }) => /^\d+$/.test(name))) return undefined;
  const first = lines.find(({ names }) => mappings.every(({ name }) => Number(name) <= names.length));
  if (!first || looksLikeHeader(first.names)) return undefined;
  const names = first.names.map((_name, at) => String(at + 1));
  return { row: 0, delimiter: first.delimiter, names, layout: layoutOf(names, mappings) };
}

export function findHeader(head: string, { columns }: ReadOptions = {}): Header | undefined {
  const mappings = checkMappings(columns);
  const lines = [...waysToSplit(head)];
  const hasUrls = /otpauth:/i.test(head);
  const numbered = numberedHeader(lines, mappings);
  if (numbered) return numbered.layout.at.secret === undefined && !hasUrls ? undefined : numbered;
  let withoutId: Header | undefined;
  for (const line of lines) {
    const { names, row, delimiter } = line;
    if (mappings.some(({ name }) => findColumn(names, name) < 0)) continue;
    const layout = layoutOf(names, mappings);
    if (layout.at.secret !== undefined && layout.at.clientId !== undefined) return { ...line, layout };
    if (!hasUrls || !looksLikeHeader(names) || (layout.at.secret ?? layout.urls[0]) === undefined) continue;
    if (layout.at.clientId !== undefined) return { ...line, layout };
    // A URL names its user. A title above a list of URLs has other cells than the line below it.
    const below = lines.find((next) => next.row > row && next.delimiter === delimiter);
    const holdsUrl = below?.names.some((cell) => /otpauth:.*secret=/i.test(cell));
    if (holdsUrl && below?.names.length === names.length) withoutId ??= { ...line, layout };
  }
  return withoutId;
}

/** A line that is surely no data: it stands above the first secret and is as wide as its row, or has a known name. */
function findOtherHeader(lines: Cells[]): Cells | undefined {
  const firstData = lines.find(({ names }) => !looksLikeHeader(names))?.row ?? 0;
  const isAboveData = ({ row, delimiter, names }: Cells): boolean =>
    row < firstData &&
    names.filter(looksLikeName).length > names.length / 2 &&
    lines.some(
      (data) => data.row === firstData && data.delimiter === delimiter && data.names.length === names.length,
    );
  const hasKnownName = ({ names }: Cells): boolean => {
    const { at } = layoutOf(names);
    return looksLikeHeader(names) && (at.secret ?? at.clientId) !== undefined;
  };
  return lines.find(isAboveData) ?? lines.find(hasKnownName);
}

/** For a table that `findHeader` cannot read: what its header lacks. Undefined if it seems to have none. */
export function explainHeader(head: string, { columns }: ReadOptions = {}): ServiceError | undefined {
  const mappings = checkMappings(columns);
  const header = findOtherHeader([...waysToSplit(head)]);
  if (!header) return undefined;
  const shown = header.names.map(showName);
  const missing = mappings.find(({ name }) => findColumn(header.names, name) < 0);
  if (missing) return lacksMapped(missing, shown);
  if (layoutOf(header.names, mappings).at.secret === undefined) return lacksSecret(shown);
  return lacksColumn('that is known to name the user', 'clientId', shown);
}

/** Serial numbers are long, and a spreadsheet that saved one as 2.6E+12 has lost its digits. */
export const ROUNDED_NUMBER = /^\d([.,]\d+)?[Ee]\+\d+$/;
export const ROUNDED = 'A spreadsheet has rounded a long number in this row. Format its column as text.';

const NO_ID = "The row's id is a database's or a spreadsheet's mark for a missing value.";

const isNoId = (cell: string): boolean =>
  isNull(cell) || /^#(N\/A|(REF|VALUE|DIV\/0|NUM|NULL)!|NAME\?)$/.test(cell);

/** A `#` in the id is harmless, since nobody signs in under that id. Before another cell, it is not. */
function judgeComment(row: Row, firstCell: string): Row {
  if (row.clientId !== firstCell && !/^#\d+$/.test(firstCell)) {
    return { ...row, problem: 'Left out: the row is commented out with #.' };
  }
  const warning = 'The row starts with #, but is imported. If it is meant as a comment, delete it.';
  return { ...row, warnings: [...(row.warnings ?? []), warning] };
}

export function csvReader(head: string, options: ReadOptions, findings: Findings): Reader {
  const header = findHeader(head, options);
  if (!header) {
    throw (
      explainHeader(head, options) ??
      badFile(`needs ${NEEDS_HEADER}, within its first ${MAX_HEADER_LINE} lines`)
    );
  }
  const { names, layout } = header;
  const readRow = createRowReader(layout, findings);
  const isEntra = ENTRA_COLUMNS.every((name) => names.map(fold).includes(name));
  const unnamed = [...names.keys()].filter((at) => names[at] === '');

  function readCells(cells: string[], text: string): Row | undefined {
    const exported = unescapeRow(cells, cells[layout.at.escaping ?? -1]);
    if (exported) return readRow(exported);
    const row = readRow(cells.map((cell) => (isNull(cell) ? '' : cell)));
    const id = cells[layout.at.clientId ?? -1] ?? '';
    if (isNoId(id) && !(isNull(id) && row.clientId)) return { problem: NO_ID };
    if (isComment(text) && !row.secret) return undefined;
    if (ROUNDED_NUMBER.test(row.clientId ?? '')) return { problem: ROUNDED };
    if (isEntra) row.clientId = row.clientId?.replaceAll("''", "'");
    return isComment(text) && !row.problem ? judgeComment(row, cells[0] ?? '') : row;
  }

  return recordReader(header.delimiter, ({ row, text, cells }) => {
    if (row < header.row && !isComment(text) && cells?.slice(1).some(holdsSecret)) {
      return [{ row, problem: 'The row stands above the header.' }];
    }
    if (row <= header.row) return [];
    if (!cells) return [{ row, problem: STRAY_QUOTE }];
    if (cells.every((cell, at) => cell === names[at])) return [];
    if (cells.slice(names.length).some(Boolean)) {
      return [
        { row, problem: 'The row has more cells than the header. Quote a cell that holds the separator.' },
      ];
    }
    for (const at of unnamed) if (cells[at]) noteIgnored(findings, showName('', at));
    const fields = readCells(cells, text);
    return fields ? [{ row, ...fields }] : [];
  });
}
