// Docker and systemd keep what a service prints, so the first password and key go to a file there.
import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { findAccounts } from '../db/accounts/accounts.ts';
import { makeFolderPrivate } from '../db/drivers/folder-lock.ts';
import { asError, OperatorError } from '../errors.ts';
import type { GeneratedAccount } from '../services/accounts/accounts.ts';
import type { Core } from '../services/core/core.ts';
import { writePrivateFile } from './private-file.ts';

export const firstAccountFileIn = (dataDir: string): string => join(resolve(dataDir), 'first-account.txt');

/** Replaces the file of an earlier database, or of a start that never committed its account. */
export async function writeFirstAccountFile(dataDir: string, account: GeneratedAccount): Promise<void> {
  const lines = [
    `Account    ${account.id}`,
    `E-mail     ${account.email}`,
    `Password   ${account.password}`,
    `API key    ${account.apiKey}`,
  ];
  try {
    makeFolderPrivate(resolve(dataDir));
    await writePrivateFile(firstAccountFileIn(dataDir), `${lines.join('\n')}\n`);
  } catch (error) {
    throw new OperatorError(
      `No account was made, because its password cannot be saved in the data folder ${resolve(dataDir)}: ` +
        `${asError(error).message.replace(/\.$/, '')}. ` +
        'Set TICKGATE_DATA_DIR to a folder that Tickgate can write to, or choose the password in TICKGATE_ADMIN_PASSWORD.',
    );
  }
}

/** The file's path, if it is there and is about an account of this database. */
export async function findFirstAccountFile(core: Core, dataDir: string): Promise<string | null> {
  const text = await readFile(firstAccountFileIn(dataDir), 'utf8').catch(() => '');
  const id = /^Account +([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/m.exec(text)?.[1];
  return id && (await findAccounts(core.db, [id])).length > 0 ? firstAccountFileIn(dataDir) : null;
}
