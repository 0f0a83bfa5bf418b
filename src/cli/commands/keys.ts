import { Command } from 'commander';
import { OperatorError } from '../../errors.ts';
import { addSettings } from '../../server/settings.ts';
import { STORAGE_SETTINGS } from '../../server/storage.ts';
import { type Rotation, rotateKeys } from '../../services/operations/rotate-keys.ts';
import { SEALED_COLUMNS } from '../../services/sealed-columns.ts';
import { confirm } from '../confirm.ts';
import { withCore } from '../direct-access.ts';
import { createProgress, formatCount, type Progress } from '../progress.ts';

const WARNING = `This ends all tokens, sessions, remembered browsers, challenges, invitations and pending secrets.
Stop the servers first. If the master key has leaked, run "tickgate master-key rotate" before this.`;

async function askToRotate(): Promise<void> {
  if (!process.stdin.isTTY || !process.stderr.isTTY) {
    throw new OperatorError('This signs everybody out, and there is no terminal to ask on. Pass --yes.');
  }
  console.error(WARNING);
  if (!(await confirm('Replace the keys?'))) throw new OperatorError('Nothing was changed.');
}

/** Without a terminal it prints a line for each tenth, since somebody is waiting with the servers stopped. */
function reportTo(progress: Progress): Rotation['onProgress'] {
  let printedTenth = -1;
  return (resealed, total) => {
    const text = `Sealing anew: ${formatCount(resealed)} of ${formatCount(total)}`;
    const tenth = Math.floor((10 * resealed) / total);
    if (process.stderr.isTTY) progress.show(text);
    else if (tenth > printedTenth) console.error(text);
    printedTenth = tenth;
  };
}

async function rotate(options: Record<string, unknown>): Promise<void> {
  if (!options.yes) await askToRotate();
  const progress = createProgress();
  const resealed = await withCore(options, ({ db, now }, { masterKey }) =>
    rotateKeys(db, {
      masterKey,
      columns: SEALED_COLUMNS,
      now,
      onProgress: reportTo(progress),
    }),
  ).finally(progress.clear);
  console.log(`Replaced the keys. Values sealed anew: ${formatCount(resealed)}.`);
  console.log('Start or restart every server, and take a new backup: older ones hold the old keys.');
  console.log(
    'The master key is unchanged. If it is one that leaked, run "tickgate master-key rotate" and then this again.',
  );
}

export function keysCommand(): Command {
  const rotation = new Command('rotate')
    .description('replace the keys and seal every secret anew, after a leak; safe to interrupt')
    .option('-y, --yes', 'do not ask first');
  return new Command('keys')
    .description('replace the keys that the master key wraps')
    .addCommand(addSettings(rotation, STORAGE_SETTINGS).action(rotate));
}
