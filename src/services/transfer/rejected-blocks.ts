// A blocked user's row may be rejected for its secret, which the old system has cleared or never had. The block counts all the same.
import { findClients, insertClients } from '../../db/clients/clients.ts';
import { findImportedSecrets, insertImportedSecrets } from '../../db/clients/imports.ts';
import type { Db } from '../../db/tables.ts';
import { unavailable } from '../../errors.ts';
import type { FileRow } from '../../formats/import/reader.ts';
import { type Client, isLive } from '../../rules/state.ts';
import { holdClientIds } from '../clients/holding.ts';
import { endWhatWasBegun } from '../clients/lifecycle.ts';
import { placeholderOf } from '../clients/suspension.ts';
import { withLog } from '../core/audit.ts';
import { digest } from '../core/keyring.ts';
import type { Logged } from '../core/logged.ts';
import { findIdsWithLostSecrets } from '../secrets/imported-secrets.ts';
import { type CheckedRow, type ImportNote, noteOn, suspensionIn } from './check-row.ts';
import type { ImportRun } from './import-batch.ts';
import { applyBlocks, judgeBlocks, logSuspended, SUSPENDED } from './import-blocks.ts';
import { marksOf, otherPersonBy } from './import-marks.ts';

const NOT_SUSPENDED =
  "The file marks the user as blocked, but the id's client is gone, has another id or is somebody else's. Nobody is suspended.";

export interface BlockedRow extends Pick<CheckedRow, 'row' | 'clientId' | 'person'> {
  suspension: string;
  isLocked: false;
}

interface Judged extends BlockedRow {
  /** What is to be suspended: the id's client, or a new one without factors. */
  client?: Client;
  isNew?: true;
  marks: string[];
  message: string;
}

/** Nothing if its user is not blocked, or its id is unusable or may be a secret that has slipped. */
export function asBlocked(rejected: FileRow): BlockedRow[] {
  const { row, clientId } = noteOn(rejected, '');
  const suspension = suspensionIn(rejected);
  return suspension && clientId?.trim()
    ? [{ row, clientId, person: rejected.person, suspension, isLocked: false }]
    : [];
}

/** An id gets a client only once, and none after it has lost one: no old file must bring an erased user back. */
async function judge(
  { core, caller }: ImportRun,
  db: Db,
  rows: BlockedRow[],
  found: Client[],
): Promise<Judged[]> {
  const { account } = caller;
  const clients = new Map(found.map((client) => [client.clientId, client]));
  const candidates = rows.map((row) => {
    const { clientId, suspension: reason } = row;
    const client = clients.get(clientId) ?? placeholderOf(account, clientId, { reason, since: core.now() });
    const idMark = digest(core.keyring, 'import mark', account.id, clientId).slice(0, 22);
    return { row, client, idMark, marks: marksOf(core, client, row) };
  });
  const asked = candidates.flatMap(({ idMark, marks }) => [idMark, ...marks.all]);
  const known = await findImportedSecrets(db, account.id, asked);
  const left = await findIdsWithLostSecrets(
    core,
    db,
    account.id,
    rows.map(({ clientId }) => clientId),
  );
  return candidates.map(({ row, client, idMark, marks }): Judged => {
    const isNew = !clients.has(row.clientId);
    if (isNew ? known.has(idMark) || left.has(row.clientId) : otherPersonBy(marks, known))
      return { ...row, marks: [], message: NOT_SUSPENDED };
    if (isNew) return { ...row, client, isNew, marks: [idMark, ...marks.block], message: SUSPENDED };
    const { suspension, warnings } = judgeBlocks(row, client, marks, known);
    return { ...row, ...(suspension && { client }), marks: marks.block, message: warnings.join(' ') };
  });
}

async function store(run: ImportRun, logged: Logged, rows: BlockedRow[]): Promise<Judged[]> {
  const { core, caller } = run;
  const { tx, log } = logged;
  const accountId = caller.account.id;
  const held = await holdClientIds(
    core,
    logged,
    accountId,
    rows.map(({ clientId }) => clientId),
  );
  const judged = await judge(run, tx, rows, held);
  const placeholders = judged.flatMap(({ client, isNew }) => (client && isNew ? client : []));
  if ((await insertClients(tx, placeholders)).size < placeholders.length)
    throw unavailable('The same clients are being imported elsewhere.');
  await endWhatWasBegun(
    tx,
    accountId,
    placeholders.map(({ clientId }) => clientId),
  );
  for (const client of placeholders) logSuspended(log, client);
  for (const one of judged) if (one.client && !one.isNew) await applyBlocks(core, logged, one.client, one);
  await insertImportedSecrets(
    tx,
    judged.flatMap(({ marks }) => marks.map((mark) => ({ accountId, digest: mark }))),
  );
  return judged;
}

/** Takes one row for each id. A note says whether its id has got a client. */
export async function suspendRejected(
  run: ImportRun,
  rows: BlockedRow[],
  isDryRun: boolean,
): Promise<(ImportNote & { isNew?: true })[]> {
  const { core, caller } = run;
  async function rehearse(): Promise<Judged[]> {
    const found = await findClients(
      core.db,
      caller.account.id,
      rows.map(({ clientId }) => clientId),
    );
    return judge(
      run,
      core.db,
      rows,
      found.filter((client) => isLive(client, core.clock.surelyPast())),
    );
  }
  const judged = await (isDryRun
    ? rehearse()
    : withLog(core, caller, (tx, log) => store(run, { tx, log }, rows)));
  return judged.map(({ row, clientId, message, isNew }) => ({ row, clientId, message, isNew }));
}
