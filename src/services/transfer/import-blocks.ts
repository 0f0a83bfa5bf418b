// What a file says against a user. An import suspends and locks, and never undoes either, nor what staff have undone.
import { findClients, lockClients, saveClient } from '../../db/clients/clients.ts';
import { findImportedSecrets, insertImportedSecrets } from '../../db/clients/imports.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { type Client, isLive } from '../../rules/state.ts';
import { suspendHeldClient } from '../clients/suspension.ts';
import type { Caller } from '../core/actor.ts';
import { about, type LogEvent, withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { CheckedRow, ImportNote } from './check-row.ts';
import { marksOf, otherPersonBy } from './import-marks.ts';

const SUSPENDED = 'The file marks the user as blocked, so the client is suspended until you resume it.';
const RESUMED =
  'The file marks the user as blocked, but the client has been resumed here since, and stays so.';
const LOCKED = 'The file marks the client as locked, so it is locked until you unlock it.';
const UNLOCKED = 'The file marks the client as locked, but it has been unlocked here since, and stays so.';

const BY_IMPORT = 'By an import';

type Blocks = Pick<CheckedRow, 'suspension' | 'isLocked'>;

export type BlockedRow = Blocks & Pick<CheckedRow, 'row' | 'clientId' | 'person'>;

/** The row's blocks that still hold. `known` has those of its marks that earlier imports left. */
export function judgeBlocks(
  row: Blocks,
  client: Client | undefined,
  marks: ReturnType<typeof marksOf>,
  known: Set<string>,
): Blocks & { warnings: string[] } {
  const wasResumed = !client?.suspendedAt && marks.block.some((mark) => known.has(mark));
  const wasUnlocked = !client?.lockedAt && marks.lock.some((mark) => known.has(mark));
  const warnings: string[] = [];
  if (row.suspension) warnings.push(wasResumed ? RESUMED : SUSPENDED);
  if (row.isLocked) warnings.push(wasUnlocked ? UNLOCKED : LOCKED);
  return { suspension: wasResumed ? null : row.suspension, isLocked: row.isLocked && !wasUnlocked, warnings };
}

/** For a client that is stored suspended, and so has nothing to end. */
export function logSuspended(log: LogEvent, client: Client): void {
  log('CLIENT_SUSPENDED', { ...about(client), reason: client.suspensionReason, detail: BY_IMPORT });
}

/** The caller holds the client's lock. */
export async function applyBlocks(
  core: Core,
  { tx, log }: { tx: Tx; log: LogEvent },
  held: Client,
  { suspension, isLocked }: Blocks,
): Promise<Client> {
  const logAsImport: LogEvent = (type, facts) => log(type, { ...about(held), detail: BY_IMPORT, ...facts });
  let client = held;
  if (isLocked && !client.lockedAt) {
    client = { ...client, lockedAt: core.now() };
    await saveClient(tx, client);
    logAsImport('CLIENT_LOCKED');
  }
  if (!suspension || client.suspendedAt) return client;
  const { accountId, clientId } = client;
  const authenticators = (await findAuthenticators(tx, accountId, [clientId])).get(clientId) ?? [];
  return suspendHeldClient(core, { tx, log: logAsImport, client, authenticators }, suspension);
}

async function judgeRejected(core: Core, db: Db, accountId: string, found: Client[], rows: BlockedRow[]) {
  const clients = new Map(
    found.filter((client) => isLive(client, core.now())).map((one) => [one.clientId, one]),
  );
  const candidates = rows.flatMap((row) => {
    const client = clients.get(row.clientId);
    clients.delete(row.clientId);
    return client ? { row, client, marks: marksOf(core, client, row) } : [];
  });
  const known = await findImportedSecrets(
    db,
    accountId,
    candidates.flatMap(({ marks }) => marks.all),
  );
  return candidates
    .filter(({ marks }) => !otherPersonBy(marks, known))
    .map((one) => ({ ...one, ...judgeBlocks(one.row, one.client, one.marks, known) }));
}

/** A blocked user's row may be rejected for its secret, which the old system has cleared. Their client here must not go on. */
export async function suspendRejected(
  { core, caller }: { core: Core; caller: Caller },
  rows: BlockedRow[],
  isDryRun: boolean,
): Promise<ImportNote[]> {
  const accountId = caller.account.id;
  const clientIds = rows.map(({ clientId }) => clientId);
  const judged = isDryRun
    ? await judgeRejected(core, core.db, accountId, await findClients(core.db, accountId, clientIds), rows)
    : await withLog(core, caller, async (tx, log) => {
        const blocked = await judgeRejected(
          core,
          tx,
          accountId,
          await lockClients(tx, accountId, clientIds),
          rows,
        );
        for (const one of blocked) await applyBlocks(core, { tx, log }, one.client, one);
        const digests = blocked.flatMap(({ marks }) => marks.block);
        await insertImportedSecrets(
          tx,
          digests.map((digest) => ({ accountId, digest })),
        );
        return blocked;
      });
  return judged.flatMap(({ row: { row, clientId }, warnings }) =>
    warnings.map((message) => ({ row, clientId, message })),
  );
}
