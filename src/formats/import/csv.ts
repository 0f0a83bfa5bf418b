import type { ServiceError } from '../../errors.ts';
import { unescapeRow } from '../spreadsheet.ts';
import { createRowReader } from './cells.ts';
import { fold, looksLikeName, matchName, showName } from './column-names.ts';
import {
  checkMappings,
  findColumn,
  type Layout,
  lacksId,
  lacksMapped,
  lacksSecret,
  layoutOf,
  type Mapping,
  noteIgnored,
} from './columns.ts';
import { isNull } from './flags.ts';
import { CUT_OFF, holdsSecret, isBlank, isComment } from './lines.ts';
import { badFile, NAME_THE_ENCODING, type ReadOptions, type Row, type Rows, type Source } from './reader.ts';
import { DELIMITERS, parseRecords, recordReader, STRAY_QUOTE } from './records.ts';

const MAX_HEADER_LINE = 50;
const MAX_HEADER_LENGTH = 5000;

const NO_HEADER = `is in no format that Tickgate recognizes. CSV needs a header that names a user or serial column and a secret column within its first ${MAX_HEADER_LINE} lines, or numbered columns such as --column clientId=1 --column secret=2`;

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

/** For a table that `findHeader` cannot read: what its header lacks. */
function explainHeader({ head, columns }: Source): ServiceError {
  const mappings = checkMappings(columns);
  const header = findOtherHeader([...waysToSplit(head)]);
  if ((header?.names.join() ?? head).includes('\uFFFD'))
    return badFile(`has no header that can be read. ${NAME_THE_ENCODING.slice(0, -1)}`);
  if (!header) return badFile(NO_HEADER);
  const shown = header.names.map(showName);
  const missing = mappings.find(({ name }) => findColumn(header.names, name) < 0);
  if (missing) return lacksMapped(missing, shown);
  if (layoutOf(header.names, mappings).at.secret === undefined) return lacksSecret(shown);
  return lacksId(shown);
}

const TOO_WIDE = 'The row has more cells than the header. Quote a cell that holds the separator.';
const COMMENTED = 'Left out: the row is commented out with #. If the # is part of its id, import it as JSON.';

export function csvReader(source: Source): Rows {
  const header = findHeader(source.head, source);
  if (!header) throw explainHeader(source);
  const { names, layout } = header;
  const readRow = createRowReader(layout, source);
  const isEntra = ENTRA_COLUMNS.every((name) => names.map(fold).includes(name));
  const unnamed = [...names.keys()].filter((at) => names[at] === '');

  function readCells(cells: string[], text: string): Row | undefined {
    const exported = unescapeRow(cells, cells[layout.at.escaping ?? -1]);
    if (exported) return readRow(exported);
    const row = readRow(cells.map((cell) => (isNull(cell) ? '' : cell)));
    if (isEntra) row.clientId = row.clientId?.replaceAll("''", "'");
    // `#1` may be an id, or a number under the heading `#`.
    const isNumbered = /^#\d+$/.test(cells[0] ?? '') && (layout.at.clientId === 0 || names[0] === '#');
    if (!isComment(text) || isNumbered) return row;
    return row.secret ? { ...row, problem: COMMENTED } : undefined;
  }

  return recordReader(source, header.delimiter, ({ row, text, cells, isUnfinished }) => {
    if (row < header.row && !isComment(text) && cells?.slice(1).some(holdsSecret)) {
      return [{ row, problem: 'The row stands above the header.' }];
    }
    if (row <= header.row) return [];
    if (!cells) return [{ row, problem: STRAY_QUOTE }];
    if (cells.every((cell, at) => cell === names[at])) return [];
    if (cells.slice(names.length).some(Boolean)) return [{ row, problem: TOO_WIDE }];
    for (const at of unnamed) if (cells[at]) noteIgnored(source, showName('', at));
    const fields = readCells(cells, text);
    if (fields && isUnfinished && cells.length < names.length) fields.problem = CUT_OFF;
    return fields ? [{ row, ...fields }] : [];
  });
}
