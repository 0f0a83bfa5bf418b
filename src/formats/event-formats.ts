// The dashboard bundles this file for its download, so it must also run in a browser.
import type { AccessEventRecord } from 'tickgate/sdk';
import { csvRow } from './spreadsheet.ts';
import { harmless } from './terminal.ts';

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
  'memberEmail',
  'reason',
  'method',
];

interface EventFormat {
  header: string;
  line(event: AccessEventRecord): string;
}

export const EVENT_FORMATS = {
  text: {
    header: '',
    line({ occurredAt, type, outcome, clientId, memberEmail, ipAddress, detail, reason, method }) {
      const member = memberEmail && `by ${memberEmail}`;
      const typed = outcome && method !== 'CODE' && method;
      const told = detail?.replaceAll('\n', ' | ');
      const parts = [
        occurredAt,
        type.padEnd(17),
        outcome,
        typed,
        clientId,
        ipAddress,
        told,
        member,
        reason && `(${reason})`,
      ];
      return `${harmless(parts.filter(Boolean).join('  '))}\n`;
    },
  },
  csv: { header: csvRow(COLUMNS), line: (event) => csvRow(COLUMNS.map((column) => event[column])) },
  jsonl: { header: '', line: (event) => `${harmless(JSON.stringify(event, COLUMNS))}\n` },
} satisfies Record<string, EventFormat>;
