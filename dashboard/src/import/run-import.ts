import { decodeFile, type ImportClientsInput, type ImportReport, TickgateError } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import type { Answers } from './file-question.tsx';

/** The server's limit, less room for the rest of the request. */
const MAX_CONTENT_BYTES = 16 * 2 ** 20 - 4096;
const TIMEOUT_MS = 30 * 60_000;
const REPORT_EVERY_MS = 100;

const USE_THE_CLI = 'Run "tickgate import" in a shell, which takes a file of any size.';

export interface ChosenFile {
  name: string;
  bytes: ArrayBuffer;
  answers?: Answers;
}

export type ImportOptions = Pick<
  ImportClientsInput,
  'columns' | 'format' | 'secretEncoding' | 'tokenAlgorithm' | 'restoreRemoved' | 'replaceUnused'
> & { encoding?: string };

const TOO_LARGE = `The file is too large for the dashboard, which sends up to 16 MB. ${USE_THE_CLI}`;

export async function readChosenFile(file: File): Promise<ChosenFile> {
  if (file.size > MAX_CONTENT_BYTES) throw new Error(TOO_LARGE);
  return { name: file.name, bytes: await file.arrayBuffer() };
}

function inputOf(
  { bytes, answers }: ChosenFile,
  { encoding, columns, ...options }: ImportOptions,
): ImportClientsInput {
  const content = decodeFile(bytes, { encoding });
  if (new Blob([JSON.stringify(content)]).size > MAX_CONTENT_BYTES) throw new Error(TOO_LARGE);
  const named = columns?.filter(({ name }) => name.trim() !== '');
  return { ...options, ...answers, columns: named?.length ? named : undefined, content };
}

export async function rehearse(file: ChosenFile, options: ImportOptions): Promise<ImportReport> {
  try {
    return await tickgate.importClients(
      { ...inputOf(file, options), dryRun: true },
      { timeoutMs: TIMEOUT_MS },
    );
  } catch (error) {
    if (!(error instanceof TickgateError && error.status === 413)) throw error;
    throw new Error(`The file is too large for the server, or for a proxy before it. ${USE_THE_CLI}`);
  }
}

/** Each row is logged as it is committed, so the live log tells how far the one request has come. */
async function countImported(
  after: string,
  signal: AbortSignal,
  onCount: (rows: number) => void,
): Promise<void> {
  let count = 0;
  const timer = setInterval(() => onCount(count), REPORT_EVERY_MS);
  try {
    const events = tickgate.accessEvents(
      { after, filter: { types: ['CLIENT_IMPORTED'] }, related: false },
      { signal },
    );
    for await (const _event of events) count++;
  } catch {
    // Only the progress bar depends on the stream. The import's own answer decides.
  } finally {
    clearInterval(timer);
  }
}

export async function runImport(
  file: ChosenFile,
  options: ImportOptions,
  onCount: (rows: number) => void,
): Promise<ImportReport> {
  const counting = new AbortController();
  onCount(0);
  void countImported(await tickgate.accessLogCursor(), counting.signal, onCount);
  return tickgate
    .importClients(inputOf(file, options), { timeoutMs: TIMEOUT_MS })
    .finally(() => counting.abort());
}
