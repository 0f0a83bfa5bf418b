import type { ImportNote, ImportReport } from 'tickgate/sdk';
import { countUsers } from '../formats/import/people.ts';
import type { FileRow } from '../formats/import/reader.ts';
import { harmless } from '../formats/terminal.ts';
import { print } from './output.ts';
import { formatCount } from './progress.ts';

/** A million short secrets need not be told a million times. */
const MAX_SAME_WARNING = 20;

function lineOf(kind: string, { row, clientId, message }: ImportNote): string {
  return `${harmless(`line ${row}${clientId === null ? '' : ` (${clientId})`}: ${kind}: ${message}`)}\n`;
}

/** Prints an import's notes as they come, and keeps only counts and ids. */
export class ReportPrinter {
  readonly totals = { imported: 0, unchanged: 0, rejected: 0 };
  readonly #clients = new Set<string | undefined>();
  /** Rejected rows whose users had no client when their part was sent. */
  readonly #missed: Pick<FileRow, 'clientId' | 'namesake'>[] = [];
  readonly #warningCounts = new Map<string, number>();

  get summary(): string {
    return Object.entries(this.totals)
      .map(([name, count]) => `${formatCount(count)} ${name}`)
      .join(', ');
  }

  async add(rows: FileRow[], { imported, unchanged, rejected, warnings }: ImportReport): Promise<void> {
    const rejections = new Map(rejected.map((note) => [note.row, note]));
    for (const [at, { clientId, namesake }] of rows.entries()) {
      const note = rejections.get(at + 1);
      if (!note) this.#clients.add(clientId);
      else if (note.withoutFactor) this.#missed.push({ clientId, namesake });
    }
    const inFile = (note: ImportNote): ImportNote => ({ ...note, row: rows[note.row - 1]?.row ?? 0 });
    this.totals.imported += imported;
    this.totals.unchanged += unchanged;
    this.totals.rejected += rejected.length;
    const fresh = warnings.filter(({ message }) => {
      const count = (this.#warningCounts.get(message) ?? 0) + 1;
      this.#warningCounts.set(message, count);
      return count <= MAX_SAME_WARNING;
    });
    const lines = [
      ...rejected.map((note) => ({ row: note.row, text: lineOf('rejected', inFile(note)) })),
      ...fresh.map((note) => ({ row: note.row, text: lineOf('warning', inFile(note)) })),
    ];
    await print(
      lines
        .sort((a, b) => a.row - b.row)
        .map(({ text }) => text)
        .join(''),
    );
  }

  async finish(): Promise<void> {
    for (const [message, count] of this.#warningCounts) {
      if (count > MAX_SAME_WARNING)
        await print(`${formatCount(count - MAX_SAME_WARNING)} more rows: warning: ${message}\n`);
    }
    const { size } = this.#clients;
    const users = countUsers(this.#missed.filter(({ clientId }) => !this.#clients.has(clientId)));
    const clients = `${formatCount(size)} ${size === 1 ? 'client' : 'clients'}`;
    const left = `${formatCount(users)} ${users === 1 ? 'user' : 'users'} left without a factor`;
    await print(`${this.summary}\n${clients}, ${left}\n`);
  }
}
