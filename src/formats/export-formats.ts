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

/** In CSV they follow `escaping`, so that no earlier column has moved. */
const BLOCKS: (keyof ExportRow)[] = ['suspended', 'suspensionReason', 'lockedByWrongCodes'];

export interface ExportFormat {
  header: string;
  row(row: ExportRow, index: number): string;
  footer: string;
}

export const EXPORT_FORMATS = {
  json: {
    header: '[',
    row: (row, index) =>
      `${index > 0 ? ',' : ''}\n  ${harmless(JSON.stringify(row, [...COLUMNS, ...BLOCKS]))}`,
    footer: '\n]\n',
  },
  csv: {
    // Without the byte-order mark, Excel reads UTF-8 as a code page.
    header: `\uFEFF${csvRow([...COLUMNS, 'escaping', ...BLOCKS])}`,
    row(row) {
      const cells = COLUMNS.map((column) => row[column]);
      const blocks = BLOCKS.map((column) => String(row[column] ?? ''));
      return csvRow([...cells, escapingOf([...cells, ...blocks]), ...blocks]);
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
