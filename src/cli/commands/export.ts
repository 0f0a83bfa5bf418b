import { extname } from 'node:path';
import { Command, Option } from 'commander';
import type { ClientExport, Tickgate } from 'tickgate/sdk';
import { EXPORT_FORMATS, type ExportFormat } from '../../formats/export-formats.ts';
import { harmless } from '../../formats/terminal.ts';
import { writePrivateFile } from '../../server/private-file.ts';
import { addSettings, readSettings } from '../../server/settings.ts';
import { API_SETTINGS, connect } from '../api-client.ts';
import { endQuietlyOnClosedPipe, print } from '../output.ts';
import { createProgress, formatCount } from '../progress.ts';

type FormatName = keyof typeof EXPORT_FORMATS;

const FORMAT_BY_EXTENSION: Record<string, FormatName> = { '.csv': 'csv', '.txt': 'otpauth' };

const BLOCKS_IN_URLS =
  'tickgate: Some clients are suspended or locked. Their URLs have &suspended=true or &locked=true, which only Tickgate reads: block them in any other system.';

/** The exit status when the file is written, and lacks a client. */
const INCOMPLETE = 2;

interface ExportOptions extends Record<string, unknown> {
  format?: FormatName;
  output: string;
}

/** A page at a time, and nothing before the server has agreed to the first. */
async function* textOf(
  tickgate: Tickgate,
  format: ExportFormat,
  onCount: (count: number) => void,
): AsyncGenerator<string> {
  let after: string | null = null;
  let count = 0;
  let hasBlocks = false;
  do {
    const header = after === null ? format.header : '';
    const { rows, incomplete, nextCursor }: ClientExport = await tickgate.exportClients({ after });
    yield header + rows.map((row) => format.row(row, count++)).join('');
    onCount(count);
    hasBlocks ||= rows.some((row) => row.suspended || row.lockedByWrongCodes);
    for (const { clientId, message } of incomplete) {
      console.error(`tickgate: ${harmless(JSON.stringify(clientId))} is not exported whole. ${message}`);
      process.exitCode = INCOMPLETE;
    }
    after = nextCursor;
  } while (after !== null);
  yield format.footer;
  if (hasBlocks && format === EXPORT_FORMATS.otpauth) console.error(BLOCKS_IN_URLS);
}

export function exportCommand(): Command {
  const command = new Command('export')
    .description("write out every client's secrets, unencrypted (needs the SECRETS scope, and is logged)")
    .option('-o, --output <file>', 'a file that only you can read, or - for standard output', '-')
    .addOption(
      new Option('--format <format>', 'default: csv for a .csv file, otpauth for .txt, else json').choices(
        Object.keys(EXPORT_FORMATS),
      ),
    );
  return addSettings(command, API_SETTINGS).action(async (options: ExportOptions) => {
    const tickgate = connect(readSettings(API_SETTINGS, options));
    const { output } = options;
    const format =
      EXPORT_FORMATS[options.format ?? FORMAT_BY_EXTENSION[extname(output).toLowerCase()] ?? 'json'];
    if (output === '-') {
      endQuietlyOnClosedPipe();
      for await (const text of textOf(tickgate, format, () => {})) await print(text);
      return;
    }
    const progress = createProgress();
    let total = 0;
    const text = textOf(tickgate, format, (count) => {
      total = count;
      progress.show(`Exporting: ${formatCount(count)} rows`);
    });
    await writePrivateFile(output, text).finally(progress.clear);
    console.error(
      `Wrote ${formatCount(total)} ${total === 1 ? 'secret' : 'secrets'} to ${harmless(output)}.`,
    );
  });
}
