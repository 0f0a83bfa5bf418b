import type { Hmac, KeyObject } from 'node:crypto';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import split from 'split2';
import { hasAccounts } from '../../db/accounts/accounts.ts';
import { deleteAllInvitations } from '../../db/accounts/invitations.ts';
import { lockSetup } from '../../db/database.ts';
import { pauseRestoredWebhooks } from '../../db/log/webhooks.ts';
import { databaseTime } from '../../db/operations/clock.ts';
import { holdUpServers, saveHistory, UNKNOWN_LINEAGE } from '../../db/operations/history.ts';
import { insertWrappedKeys } from '../../db/operations/keyring.ts';
import {
  clearForRestore,
  insertChunk,
  refreshStatistics,
  SNAPSHOT_TABLES,
  type SnapshotTable,
} from '../../db/operations/snapshot.ts';
import { fillAtMigration, withMigrationLock } from '../../db/setup/migrate.ts';
import type { Db } from '../../db/tables.ts';
import { OperatorError } from '../../errors.ts';
import { sameCode } from '../../rules/otp/code.ts';
import { keysIdOf, masterKeyId, unwrapKeyring } from '../core/keyring.ts';
import { damaged, END, type Header, notABackup, readHeader, startSeal } from './backup-format.ts';
import { recordHistoryChange } from './history.ts';

const MAX_LINE_LENGTH = 32 * 1024 * 1024;

type Chunk = { table: SnapshotTable; json: string };

async function* linesOf(bytes: Readable): AsyncGenerator<string, void> {
  try {
    yield* pipeline(bytes, createGunzip(), split('\n', { maxLength: MAX_LINE_LENGTH }), () => {});
  } catch (error) {
    const { syscall, message } = error as NodeJS.ErrnoException;
    if (syscall) throw new OperatorError(`Cannot read the backup: ${message}.`);
    throw message === 'incorrect header check' ? notABackup() : damaged();
  }
}

/** Only when it has ended are the chunks, and the header before them, known to be whole and unaltered. */
async function* chunksOf(lines: AsyncGenerator<string, void>, seal: Hmac): AsyncGenerator<Chunk> {
  for await (const line of lines) {
    const name = line.slice(0, line.indexOf(' '));
    const rest = line.slice(name.length + 1);
    if (name === END && sameCode(seal.digest('hex'), rest) && (await lines.next()).done) return;
    const table = SNAPSHOT_TABLES.find((known) => known === name);
    if (!table) break;
    seal.update(`${line}\n`);
    yield { table, json: rest };
  }
  throw damaged();
}

async function readBackup(
  bytes: Readable,
  masterKey: KeyObject,
  take: (header: Header, chunks: AsyncIterable<Chunk>) => Promise<void>,
): Promise<Header> {
  const lines = linesOf(bytes);
  try {
    const { value: first } = await lines.next();
    if (!first) throw damaged();
    const header = readHeader(first);
    const seal = startSeal(unwrapKeyring(header.keyring, masterKey)).update(`${first}\n`);
    await take(header, chunksOf(lines, seal));
    return header;
  } finally {
    await lines.return();
  }
}

export function verifyBackup(bytes: Readable, masterKey: KeyObject): Promise<Header> {
  return readBackup(bytes, masterKey, async (_header, chunks) => {
    for await (const _chunk of chunks);
  });
}

async function refuseUnlessEmpty(db: Db): Promise<void> {
  if (!(await hasAccounts(db))) return;
  throw new OperatorError(
    'The database is not empty. Restore into a new one, before any server starts on it.',
  );
}

/** All or nothing. Servers that start meanwhile wait for it. */
export function restoreBackup(
  db: Db,
  masterKey: KeyObject,
  open: () => Readable,
): Promise<{ pausedWebhooks: number }> {
  return withMigrationLock(db, async (tx) => {
    // First without the lock, which would hold up the servers of a database in use.
    await refuseUnlessEmpty(tx);
    await holdUpServers(tx);
    await lockSetup(tx);
    await refuseUnlessEmpty(tx);
    await clearForRestore(tx);
    const header = await readBackup(open(), masterKey, ({ migration, keyring }, chunks) =>
      fillAtMigration(tx, migration, async () => {
        for await (const { table, json } of chunks) await insertChunk(tx, table, json);
        // A backup from the middle of a rotation must not bring the other master key back.
        await insertWrappedKeys(
          tx,
          keyring.filter((key) => key.masterKeyId === masterKeyId(masterKey)),
        );
      }),
    );
    const keysId = keysIdOf(unwrapKeyring(header.keyring, masterKey));
    await saveHistory(tx, { ...UNKNOWN_LINEAGE, keysId });
    await recordHistoryChange(tx, `The backup of ${header.createdAt} was restored.`, await databaseTime(tx));
    await deleteAllInvitations(tx);
    const pausedWebhooks = await pauseRestoredWebhooks(tx);
    await refreshStatistics(tx);
    return { pausedWebhooks };
  });
}
