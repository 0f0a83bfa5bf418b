import { setImmediate as letOthersRun } from 'node:timers/promises';
import { findClients } from '../../db/clients/clients.ts';
import { countUsers, People } from '../../formats/import/people.ts';
import {
  type FileFindings,
  type FileOptions,
  readFileRows,
  summarize,
} from '../../formats/import/read-file.ts';
import { badFile, type FileRow, noFindings } from '../../formats/import/reader.ts';
import { encodeSecret } from '../../rules/otp/secret.ts';
import { isLive } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import { logEvent } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { checkText, type Maybe, optionalName } from '../support/input.ts';
import { createPacedQueue } from '../support/paced-queue.ts';
import {
  type CheckedRow,
  checkRow,
  couldBeId,
  type ImportNote,
  noteOn,
  type RowDefaults,
} from './check-row.ts';
import { importBatch, rehearseBatch } from './import-batch.ts';
import type { JudgedRow } from './judge-row.ts';
import { asBlocked, suspendRejected } from './rejected-blocks.ts';

const MAX_ROWS = 250_000;
const MAX_WARNINGS = 10_000;
const MAX_ROWS_PER_CLIENT = 2000;
const MAX_OPTION_LENGTH = 1024;

/** Validations of the same account wait for a transaction's end, so it is short. */
const BATCH_ROWS = 250;

const queueReading = createPacedQueue({ slots: 2, maxWaiting: 100 });

export interface ImportClientsInput extends Omit<FileOptions, 'now'> {
  content: string;
  dryRun?: Maybe<boolean>;
  dryRunId?: Maybe<string>;
  restoreRemoved?: Maybe<boolean>;
  replaceUnused?: Maybe<boolean>;
}

export type ImportReport = Awaited<ReturnType<typeof importClients>>;

/** Also those that this file's format has no use for. */
function checkOptions({ password, transportKey, user, columns }: ImportClientsInput): void {
  for (const texts of [{ password, transportKey, user }, ...(columns ?? [])]) {
    for (const [field, text] of Object.entries(texts)) checkText(field, text ?? '', MAX_OPTION_LENGTH);
  }
}

/** Reads all before anything is stored, so that a file that is cut off changes nothing. */
async function readByClient(
  input: ImportClientsInput,
  defaults: RowDefaults,
  rejected: FileRow[],
  findings: FileFindings,
): Promise<Iterable<CheckedRow[]>> {
  const people = new People();
  const pieces: FileRow[][] = [];
  let count = 0;
  for await (const rows of readFileRows([input.content], { ...input, now: defaults.now }, findings)) {
    count += rows.length;
    if (count > MAX_ROWS) throw badFile(`has more than ${MAX_ROWS} rows. "tickgate import" takes any number`);
    for (const row of rows) people.meet(row);
    pieces.push(rows);
    await letOthersRun();
  }
  const byClient = new Map<string, CheckedRow[]>();
  for (const rows of pieces) {
    for (const written of rows.splice(0).flatMap((row) => people.settle(row))) {
      const row = checkRow(written, defaults);
      const ofClient = byClient.get(written.clientId ?? '') ?? [];
      if (typeof row === 'string') rejected.push({ ...written, problem: row });
      else byClient.set(row.clientId, ofClient.concat(row));
      if (ofClient.length >= MAX_ROWS_PER_CLIENT)
        throw badFile(`has more than ${MAX_ROWS_PER_CLIENT} rows for the client on line ${written.row}`);
    }
    await letOthersRun();
  }
  return byClient.values();
}

/** A client's rows stay together, so that it gets all its authenticators at once. */
function* batchesOf<Row>(clients: Iterable<Row[]>): Generator<Row[]> {
  const batch: Row[] = [];
  for (const rows of clients) if (batch.push(...rows) >= BATCH_ROWS) yield batch.splice(0);
  if (batch.length > 0) yield batch;
}

const byRow = (a: { row: number }, b: { row: number }): number => a.row - b.row;

function abridge(warnings: ImportNote[]): ImportNote[] {
  const next = warnings[MAX_WARNINGS];
  if (!next) return warnings;
  const message = `${warnings.length - MAX_WARNINGS} more warnings, from this row on, are left out.`;
  return [...warnings.slice(0, MAX_WARNINGS), { row: next.row, clientId: null, message }];
}

export async function importClients(core: Core, caller: Caller, input: ImportClientsInput) {
  authorize(caller, 'importClients');
  checkOptions(input);
  const dryRunId = optionalName('dryRunId', input.dryRunId);
  // Whoever names a dry run does not mean a real one.
  const dryRun = input.dryRun || dryRunId !== null;
  const run = { core, caller, restoreRemoved: !!input.restoreRemoved, replaceUnused: !!input.replaceUnused };
  const defaults = { issuer: caller.account.defaultIssuer, now: core.now() };
  const findings: FileFindings = noFindings();
  const counts = { imported: 0, unchanged: 0 };
  const rejected: FileRow[] = [];
  const warnings: ImportNote[] = [];
  const served = new Set<string>();
  const clients = await queueReading(core.ticket, () => readByClient(input, defaults, rejected, findings));
  const batches = batchesOf(clients);
  async function takeBatches(): Promise<void> {
    for (const batch of batches)
      record(await (dryRun ? rehearseBatch(run, batch, dryRunId) : importBatch(run, batch)));
  }
  function record(judged: JudgedRow[]): void {
    for (const { row, clientId, verdict, draft, person, suspension, warnings: own } of judged) {
      if (verdict.outcome === 'rejected') {
        const block = suspension && { locked: true, suspensionReason: suspension, person };
        rejected.push({
          row,
          clientId,
          secret: encodeSecret(draft.secret),
          problem: verdict.reason,
          ...block,
        });
        continue;
      }
      counts[verdict.outcome]++;
      served.add(clientId);
      for (const message of [verdict.warning ?? [], own].flat()) warnings.push({ row, clientId, message });
    }
  }
  // The server prepares one batch while the database stores another. They share no client. A failure closes
  // the generator, so no further batch begins, and it is thrown once the other batch has ended.
  for (const result of await Promise.allSettled([takeBatches(), takeBatches()]))
    if (result.status === 'rejected') throw result.reason;
  const blocked = new Map(rejected.flatMap(asBlocked).map((row) => [row.clientId, [row]]));
  for (const clientId of served) blocked.delete(clientId);
  const suspended = new Set<string | null>();
  for (const batch of batchesOf(blocked.values())) {
    for (const { isNew, ...note } of await suspendRejected(run, batch, dryRun)) {
      warnings.push(note);
      if (isNew) suspended.add(note.clientId);
    }
  }
  await logEvent(core, caller, dryRun ? 'IMPORT_PREVIEWED' : 'IMPORT_COMPLETED', {
    detail: `${counts.imported} imported, ${counts.unchanged} unchanged, ${rejected.length} rejected`,
  });
  const others = rejected
    .map(({ clientId = '' }) => clientId)
    .filter((id) => !served.has(id) && couldBeId(id));
  const found = others.length > 0 ? await findClients(core.db, caller.account.id, others) : [];
  const enrolled = new Set(found.flatMap((client) => (isLive(client, core.now()) ? client.clientId : [])));
  const lacksFactor = ({ clientId = '' }: FileRow): boolean =>
    !served.has(clientId) && !enrolled.has(clientId) && !suspended.has(clientId);
  return {
    ...summarize(findings),
    ...counts,
    clients: served.size,
    usersWithoutFactor: countUsers(rejected.filter(lacksFactor)),
    rejected: rejected
      .sort(byRow)
      .map((row): ImportNote => ({ ...noteOn(row, row.problem ?? ''), withoutFactor: lacksFactor(row) })),
    warnings: abridge(warnings.sort(byRow)),
  };
}
