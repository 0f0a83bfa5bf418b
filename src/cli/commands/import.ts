import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Command, InvalidArgumentError, Option } from 'commander';
import { decodeFileStream, type SecretEncoding, type Tickgate } from 'tickgate/sdk';
import { asError, OperatorError } from '../../errors.ts';
import {
  type FileFindings,
  IMPORT_FORMATS,
  type ImportFormat,
  readFileRows,
} from '../../formats/import/read-file.ts';
import { type ColumnMapping, type FileRow, noFindings } from '../../formats/import/reader.ts';
import { harmless } from '../../formats/terminal.ts';
import { addSettings, readSettings } from '../../server/settings.ts';
import { SECRET_ENCODINGS } from '../../services/transfer/check-row.ts';
import { API_SETTINGS, connect } from '../api-client.ts';
import { askToGoOn, FindingsPrinter } from '../import-findings.ts';
import { KEY_SETTINGS, withFileKey } from '../import-key.ts';
import { partsOf, readingAhead, sendPart } from '../import-parts.ts';
import { ReportPrinter } from '../import-report.ts';
import { createProgress, formatCount } from '../progress.ts';

const ROWS_REJECTED = 2;

interface ImportOptions extends Record<string, unknown> {
  format?: ImportFormat;
  secretEncoding?: SecretEncoding;
  column?: ColumnMapping[];
  encoding?: string;
  yes?: boolean;
  dryRun?: boolean;
  restoreRemoved?: boolean;
  replaceUnused?: boolean;
  password?: string;
  transportKey?: string;
  user?: string;
}

const progress = createProgress();

/** Takes `users-oath` for USERS_OATH. */
function enumOption(flag: string, description: string, values: string[]): Option {
  const spelled = values.map((value) => value.toLowerCase().replaceAll('_', '-')).join(', ');
  return new Option(flag, `${description}: ${spelled}`).argParser((typed) => {
    const value = typed.trim().toUpperCase().replace(/[-.]/g, '_');
    if (!values.includes(value)) throw new InvalidArgumentError(`It must be one of ${spelled}.`);
    return value;
  });
}

function addColumn(typed: string, earlier: ColumnMapping[] = []): ColumnMapping[] {
  const [, meaning, name] = /^([^=]+)=(.+)$/s.exec(typed) ?? [];
  if (!meaning || !name)
    throw new InvalidArgumentError('Write it as MEANING=NAME, such as secret=fields.key.');
  return [...earlier, { meaning, name }];
}

function tellGuess(encoding: string): void {
  progress.clear();
  console.error(`tickgate: The file is not UTF-8, so it is read as ${encoding}. --encoding names another.`);
}

function rowsOf(
  path: string,
  options: ImportOptions,
  findings: FileFindings,
  onGuess?: typeof tellGuess,
): AsyncIterable<FileRow[]> {
  const { encoding, format, secretEncoding, column: columns, password, transportKey, user } = options;
  const bytes = path === '-' ? process.stdin : createReadStream(path);
  return readFileRows(
    decodeFileStream(bytes, { encoding, onGuess }),
    { format, secretEncoding, columns, password, transportKey, user },
    findings,
  );
}

/** Reads the file through, so that one that is cut off changes nothing. A pipe can be read only once. */
async function countRows(
  path: string,
  options: ImportOptions,
  findings: FileFindings,
): Promise<number | undefined> {
  if (path === '-') return undefined;
  const file = await stat(path).catch(({ code }: NodeJS.ErrnoException) => {
    throw new OperatorError(
      `Cannot read ${harmless(path)}: ${code === 'ENOENT' ? 'there is no such file' : code}.`,
    );
  });
  if (file.isDirectory()) throw new OperatorError(`${harmless(path)} is a folder. Name a file.`);
  if (!file.isFile()) return undefined;
  let count = 0;
  for await (const rows of rowsOf(path, options, findings)) {
    count += rows.length;
    progress.show(`Checking the file: ${formatCount(count)} rows`);
  }
  return count;
}

async function importFile(
  tickgate: Tickgate,
  path: string,
  options: ImportOptions,
  report: ReportPrinter,
): Promise<void> {
  const findings: FileFindings = noFindings();
  const total = await countRows(path, options, findings);
  const printer = new FindingsPrinter(findings);
  const { secretEncoding, restoreRemoved, replaceUnused, dryRun } = options;
  const dryRunId = dryRun ? randomUUID() : undefined;
  let done = 0;
  for await (const part of readingAhead(partsOf(rowsOf(path, options, findings, tellGuess)))) {
    progress.clear();
    const hasDoubts = printer.printNew();
    if (hasDoubts && done === 0 && !dryRun && !options.yes && path !== '-') await askToGoOn();
    const answer = await sendPart(tickgate, part, {
      secretEncoding,
      restoreRemoved,
      replaceUnused,
      dryRun,
      dryRunId,
    });
    progress.clear();
    await report.add(answer);
    done += part.rows.length;
    const share = total ? ` of ${formatCount(total)} (${Math.floor((100 * done) / total)}%)` : '';
    progress.show(`${dryRun ? 'Trying' : 'Importing'}: row ${formatCount(done)}${share}`);
  }
}

export function importCommand(): Command {
  const command = new Command('import')
    .description('take over existing secrets from a file (needs the CLIENTS scope)')
    .argument('<file>', 'the file, or - for standard input')
    .option('--dry-run', 'print the same report, and change no client')
    .option('-y, --yes', 'on a terminal, do not ask about ignored columns and assumed defaults')
    .addOption(enumOption('--format <format>', 'if it is not recognized', IMPORT_FORMATS))
    .option('--column <meaning=name>', 'what a column or JSON field holds; may be repeated', addColumn)
    .addOption(enumOption('--secret-encoding <encoding>', 'of secrets in CSV and JSON', SECRET_ENCODINGS))
    .option('--encoding <name>', 'the character set of a file that is not Unicode (default: windows-1252)')
    .option('--user <clientId>', 'whose file it is, for a .google_authenticator file')
    .option('--replace-unused', 'correct the parameters of secrets that have never been used')
    .option('--restore-removed', 'also take secrets of clients that were removed, erased or renamed');
  addSettings(command, KEY_SETTINGS);
  return addSettings(command, API_SETTINGS).action(async (path: string, options: ImportOptions) => {
    const tickgate = connect(readSettings(API_SETTINGS, options));
    const report = new ReportPrinter();
    try {
      const isFile = (await stat(path).catch(() => null))?.isFile() ?? false;
      await withFileKey(options, isFile, (keys) =>
        importFile(tickgate, path, { ...options, ...keys }, report).finally(progress.clear),
      );
    } catch (error) {
      if (options.dryRun || report.totals.imported === 0) throw error;
      throw new OperatorError(
        `${asError(error).message} Until then: ${report.summary}. It is safe to run this again.`,
      );
    }
    await report.finish();
    if (options.dryRun) console.error('This was a dry run: no client was changed.');
    if (report.totals.rejected > 0) process.exitCode = ROWS_REJECTED;
  });
}
