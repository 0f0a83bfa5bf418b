import { badInput } from '../../errors.ts';
import { readMigrationUrl } from './google-migration.ts';
import { entryReader } from './lines.ts';
import { type Row, type Rows, rowsAt, type Source } from './reader.ts';
import { addUrl, URL_START } from './row-url.ts';

function readUrl(url: string): Row[] {
  if (/^\s*(QR-Code:)?["'<]?otpauth-migration:/i.test(url)) return readMigrationUrl(url);
  if (url.split(/otpauth:\/\//i).length > 2) throw badInput('url', 'must stand on a line of its own');
  const row: Row = {};
  addUrl(row, url);
  return [row];
}

/** A URL on each line: `otpauth://`, Google Authenticator's `otpauth-migration://`, or both. */
export const urlReader = (source: Source): Rows =>
  entryReader(source, URL_START, ({ row, text }) => rowsAt(row, () => readUrl(text)));
