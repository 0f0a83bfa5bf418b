import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { Command } from 'commander';
import { countEventsEver } from '../../db/log/event-counters.ts';
import { listWrappedKeys } from '../../db/operations/keyring.ts';
import { asError, OperatorError } from '../../errors.ts';
import { harmless } from '../../formats/terminal.ts';
import { noteBackup, refuseOlderCopy, retireFolder } from '../../server/moved-folder.ts';
import { writePrivateFile } from '../../server/private-file.ts';
import { addSettings, readSettings } from '../../server/settings.ts';
import { existingMasterKey, STORAGE_SETTINGS } from '../../server/storage.ts';
import { unwrapKeyring } from '../../services/core/keyring.ts';
import { backUp } from '../../services/operations/backup.ts';
import { TO_DO_AGAIN } from '../../services/operations/history.ts';
import { restoreBackup, verifyBackup } from '../../services/operations/restore.ts';
import { withStorage } from '../direct-access.ts';

async function backup(file: string, options: Record<string, unknown>): Promise<void> {
  const settings = readSettings(STORAGE_SETTINGS, options);
  const save = (bytes: AsyncIterable<Uint8Array>): Promise<void> =>
    file === '-' ? pipeline(bytes, process.stdout) : writePrivateFile(file, bytes);
  const now = new Date();
  const taken = await withStorage(settings, async ({ database: { db }, masterKey }) => {
    await backUp(db, masterKey, now, save);
    const keyring = unwrapKeyring(await listWrappedKeys(db), masterKey);
    return { keyring, events: await countEventsEver(db), createdAt: now.toISOString() };
  });
  // A full disk must not fail the backup that rescues it.
  if (!settings.databaseUrl)
    await noteBackup(settings.dataDir, taken).catch((error) =>
      console.error(`tickgate: ${asError(error).message}`),
    );
  if (file !== '-')
    console.log(`Wrote ${harmless(file)}. Restoring it needs the master key, which is not in it.`);
}

async function restore(file: string, options: Record<string, unknown>): Promise<void> {
  const settings = readSettings(STORAGE_SETTINGS, options);
  const { databaseUrl, dataDir } = settings;
  const masterKey = existingMasterKey(settings);
  if (!(await stat(file).catch(() => null))?.isFile())
    throw new OperatorError(`There is no file ${harmless(file)}.`);
  // A first reading, so that a bad file leaves not even empty tables or a folder behind.
  const { createdAt, keyring: wrapped } = await verifyBackup(createReadStream(file), masterKey);
  if (options.dryRun) return console.log(`The backup of ${createdAt} is whole, and the master key opens it.`);
  const keyring = unwrapKeyring(wrapped, masterKey);
  if (databaseUrl) refuseOlderCopy(dataDir, keyring, createdAt);
  const { pausedWebhooks } = await withStorage(
    settings,
    ({ database }) => restoreBackup(database.db, masterKey, () => createReadStream(file)),
    { create: true },
  );
  console.log(`Restored the backup of ${createdAt}.`);
  console.log(TO_DO_AGAIN);
  if (databaseUrl) for (const line of await retireFolder(dataDir, keyring)) console.log(line);
  if (pausedWebhooks > 0)
    console.log(`Its webhooks (${pausedWebhooks}) are paused. Resume them in the dashboard or the API.`);
}

export function backupCommand(): Command {
  const command = new Command('backup')
    .description('write a consistent copy of the database, with its secrets still sealed')
    .argument('<file>', 'where to write it, or - for standard output');
  return addSettings(command, STORAGE_SETTINGS).action(backup);
}

export function restoreCommand(): Command {
  const command = new Command('restore')
    .description('load a backup into an empty database')
    .argument('<file>', 'a file from "tickgate backup"')
    .option('--dry-run', 'only check that the file is whole and that the master key opens it');
  return addSettings(command, STORAGE_SETTINGS).action(restore);
}
