import { decodeFile } from 'tickgate-sdk';
import type { ChosenFile } from './run-import.ts';

const HEAD_BYTES = 4096;
const MAX_LISTED = 40;
const DELIMITERS = [',', ';', '\t', '|'];

/** Nothing as long as a secret, and nothing that can only be a value. */
const isName = (cell: string): boolean =>
  /^\p{L}[\p{L}\d _.()/-]{0,39}$/u.test(cell) && !/[A-Za-z\d]{16}/.test(cell);

/** For the mapper to offer: the names in a table's first line, and numbers for cells that may be data. */
export function columnNamesOf({ bytes }: ChosenFile, encoding: string | undefined): string[] {
  const lines = decodeFile(bytes.slice(0, HEAD_BYTES), { encoding }).split(/[\r\n]+/);
  const first = lines.find((line) => /^\s*(?!sep=)[^\s#]/.test(line)) ?? '';
  if (/^\s*([[{<]|otpauth)/.test(first)) return [];
  const [cells = []] = DELIMITERS.map((mark) => first.split(mark)).sort((a, b) => b.length - a.length);
  if (cells.length < 2) return [];
  const names = cells.slice(0, MAX_LISTED).map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
  return names.every(isName) ? [...new Set(names)] : names.map((_cell, at) => String(at + 1));
}
