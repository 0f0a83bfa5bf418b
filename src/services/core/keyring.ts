import { createHmac, createSecretKey, type KeyObject, randomBytes } from 'node:crypto';
import { lockSetup } from '../../db/database.ts';
import { findKeysId, saveHistory } from '../../db/operations/history.ts';
import { insertWrappedKeys, listWrappedKeys } from '../../db/operations/keyring.ts';
import type { WrappedKey } from '../../db/operations/rows.ts';
import type { Db } from '../../db/tables.ts';
import { OperatorError } from '../../errors.ts';
import { seal, unseal } from '../support/sealing.ts';

export const KEY_BYTES = 32;

/** `data` seals secrets, `signing` signs API tokens, `gate` the gate's cookies, `digest` keys hashes. */
const PURPOSES = ['data', 'signing', 'gate', 'digest'] as const;

export type Keyring = Record<(typeof PURPOSES)[number], KeyObject>;

export function generateMasterKey(): string {
  return randomBytes(KEY_BYTES).toString('base64');
}

/** Tells master keys apart without giving them away. */
export function masterKeyId(masterKey: KeyObject): string {
  return createHmac('sha256', masterKey).update('tickgate master key id').digest('hex').slice(0, 16);
}

export function wrapKeyring(keyring: Keyring, masterKey: KeyObject): WrappedKey[] {
  return PURPOSES.map((purpose) => ({
    purpose,
    masterKeyId: masterKeyId(masterKey),
    wrapped: seal(masterKey, keyring[purpose].export(), `keyring:${purpose}`),
  }));
}

function buildKeyring(bytesOf: (purpose: string) => Buffer): Keyring {
  return Object.fromEntries(
    PURPOSES.map((purpose) => [purpose, createSecretKey(bytesOf(purpose))]),
  ) as Keyring;
}

/** The digest key stays: recovery codes and spent steps are stored under it, and cannot be hashed again. */
export function renewKeyring({ digest }: Keyring): Keyring {
  return { ...buildKeyring(() => randomBytes(KEY_BYTES)), digest };
}

export function unwrapKeyring(stored: WrappedKey[], masterKey: KeyObject): Keyring {
  return buildKeyring((purpose) => {
    const row = stored.find((key) => key.purpose === purpose && key.masterKeyId === masterKeyId(masterKey));
    if (!row) {
      throw new OperatorError(
        'Wrong master key: this data was sealed with another. Set TICKGATE_MASTER_KEY or ' +
          'TICKGATE_MASTER_KEY_FILE to that one. A backup needs the key that it was made under.',
      );
    }
    return unseal(masterKey, row.wrapped, `keyring:${purpose}`);
  });
}

/** A server whose keys have another id than the database's is refused. */
export const keysIdOf = ({ data }: Keyring): string => masterKeyId(data);

/** Unwraps the database's keys, or makes them if it has none yet. */
export function openKeyring(db: Db, masterKey: KeyObject): Promise<Keyring> {
  return db.transaction().execute(async (tx) => {
    const keysId = await findKeysId(tx);
    await lockSetup(tx);
    const stored = await listWrappedKeys(tx);
    const isNew = stored.length === 0;
    const keyring = isNew ? buildKeyring(() => randomBytes(KEY_BYTES)) : unwrapKeyring(stored, masterKey);
    if (isNew) await insertWrappedKeys(tx, wrapKeyring(keyring, masterKey));
    if (keysId !== keysIdOf(keyring)) await saveHistory(tx, { keysId: keysIdOf(keyring) });
    return keyring;
  });
}

const keyedHash = (key: KeyObject, parts: string[]): string =>
  createHmac('sha256', key).update(JSON.stringify(parts)).digest('base64url');

/** A keyed hash: without the master key, a dump lets nobody test a guess against it. */
export const digest = (keyring: Keyring, ...parts: string[]): string => keyedHash(keyring.digest, parts);

/** For what a holder is trusted for. Unlike a digest, nobody can make one with keys that were replaced. */
export const signature = (keyring: Keyring, ...parts: string[]): string => keyedHash(keyring.signing, parts);
