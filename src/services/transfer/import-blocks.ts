// What a file says against a user. An import suspends and locks, and never undoes either, nor what staff have undone.
import { saveClient } from '../../db/clients/clients.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import type { Client } from '../../rules/state.ts';
import { suspendHeldClient } from '../clients/suspension.ts';
import { about } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { LogEvent, Logged } from '../core/logged.ts';
import type { CheckedRow } from './check-row.ts';
import type { marksOf } from './import-marks.ts';

export const SUSPENDED =
  'The file marks the user as blocked, so the client is suspended until you resume it.';
const RESUMED =
  'The file marks the user as blocked, but the client has been resumed here since, and stays so.';
const LOCKED = 'The file marks the client as locked, so it is locked until you unlock it.';
const UNLOCKED = 'The file marks the client as locked, but it has been unlocked here since, and stays so.';

const BY_IMPORT = 'By an import';

type Blocks = Pick<CheckedRow, 'suspension' | 'isLocked'>;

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
  { tx, log }: Logged,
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
