import { stringify } from 'csv-stringify/sync';

export type Cell = string | number | boolean | null | undefined;

/** What starts a formula, also behind what a spreadsheet may strip. Apostrophes too, so that escaping can be undone. */
const FORMULA = String.raw`[\s\p{Cc}\p{Cf}"']*[=+\-@＝＋－＠]`;

/** A spreadsheet that splits on another separator than ours does not see the quotes around a cell. */
const SEPARATOR = String.raw`[,;|\p{Cc}\u2028\u2029]`;

interface Escaping {
  /** The places that get an apostrophe. */
  places: RegExp;
  /** The apostrophes that were put there. */
  marks: RegExp;
}

function escapingAt(...places: [before: string, after: string][]): Escaping {
  const holding = (mark: string): RegExp =>
    new RegExp(places.map(([before, after]) => `(?<=${before})${mark}(?=${after})`).join('|'), 'gu');
  return { places: holding(''), marks: holding("'") };
}

const ODD_START = String.raw`['\t\r\n]`;

const EVERYWHERE = escapingAt(['^', ODD_START], [`^|${SEPARATOR}`, FORMULA]);

/** Only before a cell's first character, which is enough for most rows. */
const AT_THE_START = escapingAt(['^', String.raw`${ODD_START}|[\s\p{Cc}\p{Cf}]*[=+\-@＝＋－＠]`]);

/** By what an export's `escaping` column says. */
const ESCAPINGS = new Map([
  ['apostrophe', AT_THE_START],
  ['apostrophes', EVERYWHERE],
]);

function escapeCell(cell: Cell, { places }: Escaping = EVERYWHERE): string {
  return typeof cell === 'string' ? cell.replace(places, "'") : String(cell ?? '');
}

/** The name under which `unescapeRow` undoes what `csvRow` does to these cells. */
export function escapingOf(cells: readonly Cell[]): string {
  return cells.every((cell) => escapeCell(cell, AT_THE_START) === escapeCell(cell))
    ? 'apostrophe'
    : 'apostrophes';
}

/** Undefined unless `escaping` says that `csvRow` wrote the cells. */
export function unescapeRow(cells: string[], escaping = ''): string[] | undefined {
  const marks = ESCAPINGS.get(escaping)?.marks;
  return marks && cells.map((cell) => cell.replace(marks, ''));
}

/** One line of CSV, with its line end. Text that a spreadsheet would run gets an apostrophe before it. */
export function csvRow(cells: readonly Cell[]): string {
  return stringify([cells.map((cell) => escapeCell(cell))], { quoted_match: /^\s|\s$|[;\t\r\n]/ });
}
