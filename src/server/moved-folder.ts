// After a move to PostgreSQL there are two copies of the data, and only one may be served: in the other, spent
// codes and revoked keys still work. Small files in the data folder tell which, without starting PGlite.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { countEventsEver } from '../db/log/event-counters.ts';
import type { Db } from '../db/tables.ts';
import { asError, OperatorError } from '../errors.ts';
import { digest, type Keyring } from '../services/core/keyring.ts';
import { syncToDisk } from '../sync-to-disk.ts';
import { writePrivateFile } from './private-file.ts';

export const pgliteFolder = (dataDir: string): string => join(resolve(dataDir), 'pglite');

/** Beside the database, so that it outlasts the deletion of that. */
const movedFile = (dataDir: string): string => join(resolve(dataDir), 'moved-to-postgresql.txt');

/** Which data the folder holds. The first backup writes it. */
const dataIdFile = (dataDir: string): string => join(pgliteFolder(dataDir), 'tickgate-data-id');

/** How many events the folder has logged, and then the time of each backup that holds them all. */
const wholeBackupsFile = (dataDir: string): string => join(pgliteFolder(dataDir), 'tickgate-whole-backups');

const MOVED_TEXT =
  'The data of this folder has moved to PostgreSQL. While this file is here, Tickgate does not use the folder.';

const readLines = (file: string): string[] =>
  existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n') : [];

const writeLines = (file: string, lines: string[]): Promise<void> =>
  writePrivateFile(file, `${lines.join('\n')}\n`);

/** The same in every copy of a database: the digest key is never replaced. */
const dataIdOf = (keyring: Keyring): string => digest(keyring, 'data id');

export function refuseMovedFolder(dataDir: string): void {
  if (!existsSync(movedFile(dataDir))) return;
  throw new OperatorError(
    `The data in ${resolve(dataDir)} has moved to PostgreSQL. Set DATABASE_URL. To go back to this folder, and lose all that has happened in PostgreSQL, delete ${movedFile(dataDir)}.`,
  );
}

/**
 * Call it on opening the folder, and its result before closing. In between, and so after a crash too, no
 * backup counts as whole.
 */
export function suspendWholeBackups(dataDir: string): (db: Db) => Promise<void> {
  const file = wholeBackupsFile(dataDir);
  const lines = readLines(file);
  if (lines.length === 0) return async () => {};
  rmSync(file);
  syncToDisk(pgliteFolder(dataDir));
  return async (db) => {
    if (lines[0] === String(await countEventsEver(db))) await writeLines(file, lines);
  };
}

export interface TakenBackup {
  keyring: Keyring;
  events: number;
  createdAt: string;
}

/** Call it once the folder is closed again. */
export async function noteBackup(
  dataDir: string,
  { keyring, events, createdAt }: TakenBackup,
): Promise<void> {
  const [counted, ...earlier] = readLines(wholeBackupsFile(dataDir));
  const stillWhole = counted === String(events) ? earlier : [];
  await writeLines(dataIdFile(dataDir), [dataIdOf(keyring)]);
  await writeLines(wholeBackupsFile(dataDir), [String(events), ...stillWhole, createdAt]);
}

function holdsUnmovedData(dataDir: string, keyring: Keyring): boolean {
  return !existsSync(movedFile(dataDir)) && readLines(dataIdFile(dataDir))[0] === dataIdOf(keyring);
}

/** Refuses a copy for PostgreSQL that lacks something of the folder's. A server cannot say which backup it has. */
export function refuseOlderCopy(dataDir: string, keyring: Keyring, backupCreatedAt?: string): void {
  if (!holdsUnmovedData(dataDir, keyring)) return;
  const [, ...whole] = readLines(wholeBackupsFile(dataDir));
  if (backupCreatedAt === undefined ? whole.length > 0 : whole.includes(backupCreatedAt)) return;
  throw new OperatorError(
    `${resolve(dataDir)} holds the same data and has been used since the backup, so PostgreSQL would lack those changes. Stop its server, take a new backup, and restore that into an empty database. To use the older data on purpose, as for a trial, name another folder with --data-dir.`,
  );
}

/** Marks the folder, if it holds the data that PostgreSQL now has. Returns what to tell the operator. */
export async function retireFolder(dataDir: string, keyring: Keyring): Promise<string[]> {
  if (!holdsUnmovedData(dataDir, keyring)) return [];
  const moved = `The data in ${resolve(dataDir)} has moved to PostgreSQL`;
  try {
    await writeLines(movedFile(dataDir), [MOVED_TEXT]);
    return [
      `${moved}, and that folder is no longer served. If this is only a trial, delete ${movedFile(dataDir)}.`,
    ];
  } catch (error) {
    return [
      `${moved}. Delete that folder, since nothing else keeps it from being served. ${asError(error).message}`,
    ];
  }
}
