import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { Command, InvalidArgumentError, Option } from 'commander';
import { type Algorithm, decodeFileStream, type SecretEncoding, type Tickgate } from 'tickgate/sdk';
import { asError, OperatorError } from '../../errors.ts';
import { People } from '../../formats/import/people.ts';
import {
  type FileFindings,
  IMPORT_FORMATS,
  type ImportFormat,
  readFileRows,
} from '../../formats/import/read-file.ts';
import { type ColumnMapping, type FileRow, noFindings } from '../../formats/import/reader.ts';
import { harmless } from '../../formats/terminal.ts';
import { ALGORITHMS } from '../../rules/otp/parameters.ts';
import { addSettings, readSettings } from '../../server/settings.ts';
import { SECRET_ENCODINGS } from '../../services/transfer/check-row.ts';
import { API_SETTINGS, connect } from '../api-client.ts';
import { askToGoOn, printFindings } from '../import-findings.ts';
import { KEY_SETTINGS, withFileKey } from '../import-key.ts';
import { partsOf, readingAhead, sendPart } from '../import-parts.ts';
import { ReportPrinter } from '../import-report.ts';
import { createProgress, formatCount } from '../progress.ts';

const ROWS_REJECTED = 2;

interface ImportOptions extends Record<string, unknown> {
  format?: ImportFormat;
  secretEncoding?: SecretEncoding;
  tokenAlgorithm?: Algorithm;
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
    const value = typed.trim().toUpperCase().replace(/^SHA-/, 'SHA').replace(/[-.]/g, '_');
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

type OpenFile = () => AsyncIterable<Uint8Array>;

/** A file is read twice, so a pipe is held in memory. */
async function openerOf(path: string): Promise<OpenFile> {
  if (path !== '-') {
    const file = await stat(path).catch(({ code }: NodeJS.ErrnoException) => {
      throw new OperatorError(
        `Cannot read ${harmless(path)}: ${code === 'ENOENT' ? 'there is no such file' : code}.`,
      );
    });
    if (file.isDirectory()) throw new OperatorError(`${harmless(path)} is a folder. Name a file.`);
    if (file.isFile()) return () => createReadStream(path);
  }
  const chunks = await (path === '-' ? process.stdin : createReadStream(path)).toArray();
  return () => Readable.from(chunks);
}

function rowsOf(open: OpenFile, options: ImportOptions, findings?: FileFindings): AsyncIterable<FileRow[]> {
  const {
    encoding,
    format,
    secretEncoding,
    tokenAlgorithm,
    column: columns,
    password,
    transportKey,
    user,
  } = options;
  return readFileRows(
    decodeFileStream(open(), { encoding }),
    { format, secretEncoding, tokenAlgorithm, columns, password, transportKey, user },
    findings,
  );
}

async function* settled(file: AsyncIterable<FileRow[]>, people: People): AsyncGenerator<FileRow[]> {
  for await (const rows of file) yield rows.flatMap((row) => people.settle(row));
}

async function importFile(
  tickgate: Tickgate,
  open: OpenFile,
  options: ImportOptions,
  report: ReportPrinter,
): Promise<void> {
  const findings: FileFindings = noFindings();
  const people = new People();
  let total = 0;
  // Nothing is sent before the end: a later row may show that an id stands for two people, or the file is cut off.
  for await (const rows of rowsOf(open, options, findings)) {
    for (const row of rows) people.meet(row);
    total += rows.length;
    progress.show(`Checking the file: ${formatCount(total)} rows`);
  }
  progress.clear();
  printFindings(findings);
  const { secretEncoding, restoreRemoved, replaceUnused, dryRun } = options;
  const hasDoubts = findings.ignoredColumns.size + findings.assumedDefaults.size > 0;
  if (hasDoubts && !dryRun && !options.yes) await askToGoOn();
  const dryRunId = dryRun ? randomUUID() : undefined;
  let done = 0;
  for await (const part of readingAhead(partsOf(settled(rowsOf(open, options), people)))) {
    const answer = await sendPart(tickgate, part, {
      secretEncoding,
      restoreRemoved,
      replaceUnused,
      dryRun,
      dryRunId,
    });
    progress.clear();
    await report.add(part.rows, answer);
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
    .addOption(
      enumOption('--token-algorithm <hash>', 'of hardware tokens with a long secret', [...ALGORITHMS]),
    )
    .option('--encoding <name>', 'the character set of a file without a byte-order mark (default: utf-8)')
    .option('--user <clientId>', 'whose file it is, for a .google_authenticator file')
    .option('--replace-unused', 'correct the parameters of secrets that have never been used')
    .option('--restore-removed', 'also take secrets of clients that were removed, erased or renamed');
  addSettings(command, KEY_SETTINGS);
  return addSettings(command, API_SETTINGS).action(async (path: string, options: ImportOptions) => {
    const tickgate = connect(readSettings(API_SETTINGS, options));
    const report = new ReportPrinter();
    try {
      const open = await openerOf(path);
      const yes = options.yes || path === '-';
      await withFileKey(options, path !== '-', (keys) =>
        importFile(tickgate, open, { ...options, ...keys, yes }, report).finally(progress.clear),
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
