import type { ExportRow } from 'tickgate/sdk';
import { ID_PARAMETER } from './names.ts';
import { csvRow, escapingOf } from './spreadsheet.ts';
import { harmless } from './terminal.ts';

const COLUMNS: (keyof ExportRow)[] = [
  'clientId',
  'label',
  'issuer',
  'name',
  'type',
  'algorithm',
  'digits',
  'period',
  'counter',
  'secret',
  'expiresAt',
];

export interface ExportFormat {
  header: string;
  row(row: ExportRow, index: number): string;
  footer: string;
}

export const EXPORT_FORMATS = {
  json: {
    header: '[',
    row: (row, index) =>
      `${index > 0 ? ',' : ''}\n  ${harmless(JSON.stringify(row, [...COLUMNS, 'locked']))}`,
    footer: '\n]\n',
  },
  csv: {
    // Without the byte-order mark, Excel reads UTF-8 as a code page.
    header: `\uFEFF${csvRow([...COLUMNS, 'escaping', 'locked'])}`,
    row(row) {
      const cells = COLUMNS.map((column) => row[column]);
      return csvRow([...cells, escapingOf(cells), String(row.locked)]);
    },
    footer: '',
  },
  otpauth: {
    header: '',
    row: ({ otpauthUrl, clientId, label }) =>
      `${otpauthUrl}${label === clientId ? '' : `&${ID_PARAMETER}=${encodeURIComponent(clientId)}`}\n`,
    footer: '',
  },
} satisfies Record<string, ExportFormat>;
