import { OperatorError } from '../errors.ts';
import { type FileFindings, summarize } from '../formats/import/read-file.ts';
import { harmless } from '../formats/terminal.ts';
import { confirm } from './confirm.ts';

/** Says how a file is read. It writes to standard error, since scripts read the report on standard output. */
export class FindingsPrinter {
  readonly #findings: FileFindings;
  readonly #said = new Set<string>();

  constructor(findings: FileFindings) {
    this.#findings = findings;
  }

  /** A pipe shows more as it is read. True if something new was ignored or assumed. */
  printNew(): boolean {
    const { format, ignoredColumns, assumedDefaults } = summarize(this.#findings);
    this.#print('Format', [format.toLowerCase().replaceAll('_', '-')]);
    const ignored = this.#print('Ignored columns', ignoredColumns);
    return this.#print('Assumed where the file does not say', assumedDefaults) || ignored;
  }

  #print(title: string, items: string[]): boolean {
    const fresh = items.filter((item) => !this.#said.has(title + item));
    for (const item of fresh) this.#said.add(title + item);
    if (fresh.length > 0) console.error(harmless(`${title}: ${fresh.join(', ')}`));
    return fresh.length > 0;
  }
}

/** Only a person at a terminal is asked. */
export async function askToGoOn(): Promise<void> {
  if (!process.stdin.isTTY || !process.stderr.isTTY || !process.stdout.isTTY) return;
  if (!(await confirm('Import it this way?'))) {
    throw new OperatorError('Nothing was imported. --column MEANING=NAME gives a column its meaning.');
  }
}
