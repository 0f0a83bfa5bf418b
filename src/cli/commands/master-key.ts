import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { OperatorError } from '../../errors.ts';
import { harmless } from '../../formats/terminal.ts';
import { addSettings, optionalText, readSettings, setting } from '../../server/settings.ts';
import {
  givenMasterKey,
  keptMasterKeyFile,
  parseMasterKey,
  STORAGE_SETTINGS,
  writeMasterKeyFile,
} from '../../server/storage.ts';
import { generateMasterKey, masterKeyId } from '../../services/core/keyring.ts';
import { admitMasterKey, retireOtherMasterKeys } from '../../services/operations/master-key.ts';
import { withStorage } from '../direct-access.ts';

const ROTATE_SETTINGS = {
  ...STORAGE_SETTINGS,
  newMasterKey: setting(
    '--new-master-key <base64>',
    'TICKGATE_NEW_MASTER_KEY',
    'the key to change to',
    optionalText,
  ),
  newMasterKeyFile: setting(
    '--new-master-key-file <file>',
    'TICKGATE_NEW_MASTER_KEY_FILE',
    'file with that key',
    optionalText,
  ),
};

async function generate({ output }: { output?: string }): Promise<void> {
  if (!output) return console.log(generateMasterKey());
  if (existsSync(output))
    throw new OperatorError(`${harmless(output)} exists, and a key that is overwritten is lost.`);
  await writeMasterKeyFile(output, generateMasterKey());
}

/** After each of its three steps, the key that a server would be started with opens the database. */
async function rotate(options: Record<string, unknown>): Promise<void> {
  const settings = readSettings(ROTATE_SETTINGS, options);
  const keptFile = !settings.databaseUrl && !givenMasterKey(settings) && keptMasterKeyFile(settings.dataDir);
  const given = givenMasterKey(
    { masterKey: settings.newMasterKey, masterKeyFile: settings.newMasterKeyFile },
    'TICKGATE_NEW_MASTER_KEY',
  );
  if (!given && !keptFile) {
    throw new OperatorError('Set TICKGATE_NEW_MASTER_KEY. Make one with "tickgate master-key generate".');
  }
  const next = given ?? parseMasterKey(generateMasterKey(), 'The new key');

  await withStorage(settings, async ({ database: { db }, masterKey }) => {
    await admitMasterKey(db, masterKey, next);
    if (keptFile && !masterKey.equals(next)) {
      // It may be the only copy, and earlier backups need it.
      await writeMasterKeyFile(
        `${keptFile}.${masterKeyId(masterKey)}`,
        masterKey.export().toString('base64'),
      );
      await writeMasterKeyFile(keptFile, next.export().toString('base64'));
    }
    if (!options.keepOld) await retireOtherMasterKeys(db, next);
  });
  const state = options.keepOld ? 'Both keys open the database.' : 'Only the new key opens the database.';
  console.log(
    `${state} ${keptFile ? `It is in ${keptFile}, with the old one beside it.` : 'Give every server the new key before it next starts.'}`,
  );
  console.log('Backups made before now still need the old key.');
}

export function masterKeyCommand(): Command {
  const rotation = new Command('rotate')
    .description('change the master key; safe to interrupt and to run again')
    .option('--keep-old', 'let the old key go on working, until this is run again without the flag');
  return new Command('master-key')
    .description('make or change the key that seals all secrets')
    .addCommand(
      new Command('generate')
        .description('print a new key')
        .option('-o, --output <file>', 'write it to a new file, for its owner alone')
        .action(generate),
    )
    .addCommand(addSettings(rotation, ROTATE_SETTINGS).action(rotate));
}
