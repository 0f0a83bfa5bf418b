import type { KeyObject } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { hasAccounts } from '../../db/accounts/accounts.ts';
import { CHECK_LASTS_MS, lockSetup } from '../../db/database.ts';
import { holdUpServers, saveHistory } from '../../db/operations/history.ts';
import { emptyTable, forbidTableScans } from '../../db/operations/key-rotation.ts';
import { listWrappedKeys, replaceWrappedKeys } from '../../db/operations/keyring.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { OperatorError } from '../../errors.ts';
import { logInEveryAccount } from '../core/audit.ts';
import {
  type Keyring,
  keysIdOf,
  masterKeyId,
  renewKeyring,
  unwrapKeyring,
  wrapKeyring,
} from '../core/keyring.ts';
import type { SealedColumn } from './resealing.ts';

/** What a thief could still use, however it were sealed. */
export const ENDED_TABLES = [
  // The dump shows their secrets, recovery codes and proofs.
  'pendingSecrets',
  'enrollmentReceipts',
  'challenges',
  // The old signing key makes a browser's token from what the dump holds.
  'rememberedBrowsers',
  // A forged token may have made them.
  'invitations',
  'recoveryPasses',
  // Empty since the core started.
  'removedAuthenticators',
] as const;

export interface Rotation {
  masterKey: KeyObject;
  columns: SealedColumn[];
  now(): Date;
  onProgress(resealed: number, total: number): void;
}

async function readPresentKeyring(tx: Tx, masterKey: KeyObject): Promise<Keyring> {
  const stored = await listWrappedKeys(tx);
  if (!(await hasAccounts(tx))) throw new OperatorError('The database is empty. Check DATABASE_URL.');
  const keyring = unwrapKeyring(stored, masterKey);
  // Nothing here tells which of the two has leaked.
  if (stored.some((key) => key.masterKeyId !== masterKeyId(masterKey))) {
    throw new OperatorError(
      'Two master keys open this database. Finish "tickgate master-key rotate" by running it without ' +
        '--keep-old, and then run this with the new master key.',
    );
  }
  return keyring;
}

/** Replaces the data, signing and gate keys, all or nothing. Resolves to the number of values sealed anew. */
export function rotateKeys(db: Db, { masterKey, columns, now, onProgress }: Rotation): Promise<number> {
  return db.transaction().execute(async (tx) => {
    await holdUpServers(tx);
    // Until then, a server that was left running may still read without asking whether its keys hold.
    const checksOutdated = setTimeout(CHECK_LASTS_MS);
    await lockSetup(tx);
    const present = await readPresentKeyring(tx, masterKey);
    const next = renewKeyring(present);
    await replaceWrappedKeys(tx, wrapKeyring(next, masterKey));
    await saveHistory(tx, { keysId: keysIdOf(next) });
    for (const table of ENDED_TABLES) await emptyTable(tx, table);

    let total = 0;
    for (const column of columns) total += await column.count(tx);
    await forbidTableScans(tx);
    let resealed = 0;
    for (const column of columns) {
      for await (const count of column.reseal(tx, { from: present.data, to: next.data })) {
        resealed += count;
        onProgress(resealed, total);
      }
    }
    await logInEveryAccount(tx, { type: 'KEYS_ROTATED', occurredAt: now() });
    await checksOutdated;
    return resealed;
  });
}
