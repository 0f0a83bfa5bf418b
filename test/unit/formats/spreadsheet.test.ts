import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EVENT_FORMATS } from '../../../src/formats/event-formats.ts';
import { EXPORT_FORMATS } from '../../../src/formats/export-formats.ts';
import { csvRow, escapingOf, unescapeRow } from '../../../src/formats/spreadsheet.ts';
import { RFC_SECRET } from '../../support/codes.ts';
import { readImport } from '../../support/read-import.ts';

const SEPARATORS = [',', ';', '\t', '|'];
const LINE_ENDS = ['\r\n', '\n', '\r', '\u2028', '\u0085'];
const RUNS = { seed: 4180, numRuns: 500 };

const unit = fc.constantFrom(...SEPARATORS, ...LINE_ENDS, ...'=+-@＝""\'\' \u00A0\u200Ba4');
const text = fc.string({ unit, maxLength: 8 });

/** A spreadsheet may or may not heed quotes, and may trim blanks and strip quotes. */
function formulasIn(csv: string, delimiter: string[]) {
  const leniently = { delimiter, record_delimiter: LINE_ENDS, relax_column_count: true, relax_quotes: true };
  // A quote that is left open ends with the file.
  const ways = [{ quote: false }, { skip_records_with_error: true }];
  const cells = ways.flatMap((way) => parse(csv, { ...leniently, ...way }).flat());
  return cells.filter((cell) => /^[\s\u200B"]*[=+\-@＝]/.test(cell));
}

const idsIn = async (csv: string) => (await readImport(csv)).rows.map(({ clientId }) => clientId);

test('no text of the log or an export is a formula, on whichever separators it is split', () => {
  const separators = fc.subarray(SEPARATORS, { minLength: 1 });
  const property = fc.property(text, text, text, separators, (clientId, name, last, delimiter) => {
    const event = EVENT_FORMATS.csv.line({ clientId, userAgent: name, detail: last, memberEmail: last });
    const row = EXPORT_FORMATS.csv.row({ clientId, label: name, issuer: last, name });
    expect(formulasIn(EVENT_FORMATS.csv.header + event + event, delimiter)).toEqual([]);
    expect(formulasIn(EXPORT_FORMATS.csv.header + row + row, delimiter)).toEqual([]);
  });
  fc.assert(property, RUNS);
});

test('escaping can be undone', () => {
  const property = fc.property(fc.array(text, { minLength: 2, maxLength: 4 }), (cells) => {
    expect(unescapeRow(parse(csvRow(cells))[0], escapingOf(cells))).toEqual(cells);
  });
  fc.assert(property, RUNS);
});

test('text that no spreadsheet would run is left as it is', () => {
  const cells = ['Mozilla/5.0 (X11; Linux x86_64) (KHTML, like Gecko)', "o'neil+1@example.com", "a;'b", 'a;'];
  expect(parse(csvRow(cells))).toEqual([cells]);
});

test('an export of 0.2.0 keeps an apostrophe after a separator, and one of today gets its id back', async () => {
  const released = `clientId,secret,escaping\n"'=a;'=b",${RFC_SECRET},apostrophe\n`;
  expect(await idsIn(released)).toEqual(["=a;'=b"]);

  const { header, row } = EXPORT_FORMATS.csv;
  const ids = ["=a;'=b", 'x;=4+4;y', '"=1', 'a, -b'];
  const rows = ids.map((clientId) => row({ clientId, locked: false, secret: RFC_SECRET }));
  expect(await idsIn(header + rows.join(''))).toEqual(ids);
});
