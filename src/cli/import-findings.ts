import { OperatorError } from '../errors.ts';
import { type FileFindings, summarize } from '../formats/import/read-file.ts';
import { harmless } from '../formats/terminal.ts';
import { confirm } from './confirm.ts';

/** Says how a file is read. It writes to standard error, since scripts read the report on standard output. */
export function printFindings(findings: FileFindings): void {
  const { format, ignoredColumns, assumedDefaults } = summarize(findings);
  const lists = {
    Format: [format.toLowerCase().replaceAll('_', '-')],
    'Ignored columns': ignoredColumns,
    'Assumed where the file does not say': assumedDefaults,
  };
  for (const [title, items] of Object.entries(lists)) {
    if (items.length > 0) console.error(harmless(`${title}: ${items.join(', ')}`));
  }
}

/** Only a person at a terminal is asked. */
export async function askToGoOn(): Promise<void> {
  if (!process.stdin.isTTY || !process.stderr.isTTY || !process.stdout.isTTY) return;
  if (!(await confirm('Import it this way?'))) {
    throw new OperatorError('Nothing was imported. --column MEANING=NAME gives a column its meaning.');
  }
}
