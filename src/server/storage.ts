import { createSecretKey, type KeyObject } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import type { Database } from '../db/database.ts';
import { openPostgres } from '../db/drivers/postgres.ts';
import { parametersOf, URL_RULE } from '../db/drivers/postgres-parameters.ts';
import { OperatorError } from '../errors.ts';
import { whyUnreadable } from '../secret-file.ts';
import { generateMasterKey, KEY_BYTES } from '../services/core/keyring.ts';
import { removeAbandonedDrafts } from './drafts.ts';
import { pgliteFolder, refuseMovedFolder, suspendWholeBackups } from './moved-folder.ts';
import { writePrivateFile } from './private-file.ts';
import { optionalText, secret, setting, type ValuesOf } from './settings.ts';

const postgresUrl = z
  .string()
  .trim()
  .refine((text) => parametersOf(text) !== null, URL_RULE);

// PostgreSQL would cut a longer name short without a word.
const schemaName = z
  .string()
  .trim()
  .refine((name) => Buffer.byteLength(name) <= 63, 'must be at most 63 bytes long');

export const STORAGE_SETTINGS = {
  databaseUrl: secret(
    setting(
      '--database-url <url>',
      'DATABASE_URL',
      'PostgreSQL 15 or later; without it, the built-in PGlite',
      postgresUrl.optional(),
    ),
  ),
  databaseSchema: setting(
    '--database-schema <name>',
    'TICKGATE_DATABASE_SCHEMA',
    "the PostgreSQL schema for Tickgate's tables; it is made if it is missing",
    schemaName.optional(),
  ),
  dataDir: setting(
    '--data-dir <folder>',
    'TICKGATE_DATA_DIR',
    "folder for PGlite's files, the generated master key and the first account's password",
    z.string().default('.tickgate'),
  ),
  masterKey: setting(
    '--master-key <base64>',
    'TICKGATE_MASTER_KEY',
    '32 bytes that seal all secrets; required with PostgreSQL',
    optionalText,
  ),
  masterKeyFile: setting(
    '--master-key-file <file>',
    'TICKGATE_MASTER_KEY_FILE',
    'file with the master key',
    optionalText,
  ),
};

export type StorageSettings = ValuesOf<typeof STORAGE_SETTINGS>;

export interface Storage {
  database: Database;
  masterKey: KeyObject;
  close(): Promise<void>;
}

export function parseMasterKey(text: string, source: string): KeyObject {
  const base64 = text.trim();
  const bytes = Buffer.from(base64, 'base64');
  if (!/^[\w+/-]+=*$/.test(base64) || bytes.length !== KEY_BYTES) {
    throw new OperatorError(
      `${source} must be ${KEY_BYTES} bytes in base64, as "tickgate master-key generate" prints.`,
    );
  }
  return createSecretKey(bytes);
}

export function readMasterKeyFile(file: string): KeyObject {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new OperatorError(`Cannot read the master key's file: ${whyUnreadable(error)}.`);
  }
  // The key is ASCII, so dropping byte-order marks and NULs also reads what PowerShell saves as UTF-16.
  return parseMasterKey(
    bytes.toString('latin1').replace(/^(\xEF\xBB\xBF|\xFF\xFE|\xFE\xFF)|\0/g, ''),
    `The key in ${file}`,
  );
}

export function writeMasterKeyFile(file: string, base64: string): Promise<void> {
  return writePrivateFile(file, `${base64}\n`);
}

export function givenMasterKey(
  { masterKey, masterKeyFile }: Pick<StorageSettings, 'masterKey' | 'masterKeyFile'>,
  variable = 'TICKGATE_MASTER_KEY',
): KeyObject | undefined {
  if (masterKey && masterKeyFile) {
    throw new OperatorError(`Set ${variable} or ${variable}_FILE, not both.`);
  }
  if (masterKeyFile) return readMasterKeyFile(masterKeyFile);
  return masterKey ? parseMasterKey(masterKey, variable) : undefined;
}

export const keptMasterKeyFile = (dataDir: string): string => join(resolve(dataDir), 'master.key');

async function keptMasterKey(dataDir: string): Promise<KeyObject> {
  const file = keptMasterKeyFile(dataDir);
  if (!existsSync(file)) {
    if (existsSync(pgliteFolder(dataDir))) {
      throw new OperatorError(
        `The database's master key is missing. Restore ${file} or set TICKGATE_MASTER_KEY.`,
      );
    }
    await writeMasterKeyFile(file, generateMasterKey());
  }
  return readMasterKeyFile(file);
}

/** For a restore, where a newly generated key would be of no use. */
export function existingMasterKey(settings: StorageSettings): KeyObject {
  const given = givenMasterKey(settings);
  if (given) return given;
  const file = keptMasterKeyFile(settings.dataDir);
  if (!settings.databaseUrl && existsSync(file)) return readMasterKeyFile(file);
  throw new OperatorError(
    'Set TICKGATE_MASTER_KEY or TICKGATE_MASTER_KEY_FILE to the key that the backup was made under.',
  );
}

async function openDataFolder(dataDir: string, givenKey: KeyObject | undefined): Promise<Storage> {
  refuseMovedFolder(dataDir);
  // Loaded only here: PGlite takes some 300 MB, and the lock is a native module.
  const { lockFolder } = await import('../db/drivers/folder-lock.ts');
  const unlock = lockFolder(resolve(dataDir));
  try {
    removeAbandonedDrafts(keptMasterKeyFile(dataDir));
    const masterKey = givenKey ?? (await keptMasterKey(dataDir));
    const { openPglite } = await import('../db/drivers/pglite.ts');
    const resumeWholeBackups = suspendWholeBackups(dataDir);
    const database = await openPglite(pgliteFolder(dataDir));
    async function close(): Promise<void> {
      // If this fails, a move only asks for a new backup.
      await resumeWholeBackups(database.db).catch(() => {});
      await database.close().finally(unlock);
    }
    return { database, masterKey, close };
  } catch (error) {
    unlock();
    throw error;
  }
}

/** Opens and migrates the database that the settings name. */
export async function openStorage(
  settings: StorageSettings,
  options: { patient?: boolean } = {},
): Promise<Storage> {
  const masterKey = givenMasterKey(settings);
  if (!settings.databaseUrl) return openDataFolder(settings.dataDir, masterKey);
  if (!masterKey) {
    throw new OperatorError(
      'DATABASE_URL needs TICKGATE_MASTER_KEY. Make one with "tickgate master-key generate".',
    );
  }
  const database = await openPostgres(settings.databaseUrl, {
    ...options,
    schema: settings.databaseSchema || undefined,
  });
  return { database, masterKey, close: () => database.close() };
}
