import type { AccessEventRecord } from 'tickgate/sdk';
import { csvRow } from '../otp/spreadsheet.ts';
import { harmless } from './output.ts';

const COLUMNS: (keyof AccessEventRecord)[] = [
  'occurredAt',
  'type',
  'outcome',
  'clientId',
  'authenticatorId',
  'apiKeyId',
  'ipAddress',
  'userAgent',
  'detail',
  'id',
  'cursor',
];

export interface EventFormat {
  header: string;
  line(event: AccessEventRecord): string;
}

export const EVENT_FORMATS = {
  text: {
    header: '',
    line({ occurredAt, type, outcome, clientId, ipAddress, detail }) {
      const parts = [occurredAt, type.padEnd(17), outcome, clientId, ipAddress, detail];
      return `${harmless(parts.filter(Boolean).join('  '))}\n`;
    },
  },
  csv: { header: csvRow(COLUMNS), line: (event) => csvRow(COLUMNS.map((column) => event[column])) },
  jsonl: { header: '', line: (event) => `${harmless(JSON.stringify(event, COLUMNS))}\n` },
} satisfies Record<string, EventFormat>;
