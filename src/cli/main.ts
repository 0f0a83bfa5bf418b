#!/usr/bin/env node
import { setDefaultAutoSelectFamilyAttemptTimeout } from 'node:net';
import { Command } from 'commander';
import { asError } from '../errors.ts';
import { MS_PER_ADDRESS } from '../services/support/connecting.ts';
import { VERSION } from '../version.ts';

/** Only the command that is asked for is loaded: all together take a second. */
const COMMANDS = new Map<string, () => Promise<Command>>([
  ['serve', async () => (await import('./commands/serve.ts')).serveCommand()],
  ['account', async () => (await import('./commands/account.ts')).accountCommand()],
  ['backup', async () => (await import('./commands/backup.ts')).backupCommand()],
  ['restore', async () => (await import('./commands/backup.ts')).restoreCommand()],
  ['master-key', async () => (await import('./commands/master-key.ts')).masterKeyCommand()],
  ['keys', async () => (await import('./commands/keys.ts')).keysCommand()],
  ['import', async () => (await import('./commands/import.ts')).importCommand()],
  ['export', async () => (await import('./commands/export.ts')).exportCommand()],
  ['logs', async () => (await import('./commands/logs.ts')).logsCommand()],
  ['generate', async () => (await import('./commands/generate.ts')).generateCommand()],
  ['code', async () => (await import('./commands/code.ts')).codeCommand()],
]);

/** One line, like every other failure, and without the value of a mistyped flag: it may be a secret. */
function tidyUsageErrors(command: Command): void {
  command.configureOutput({
    outputError(text, write) {
      const line = text.trim().replace(/^error:/, 'tickgate:');
      write(`${line.replace(/(unknown option '[^=]*)=.*'/s, "$1'").replaceAll('\n', ' ')}\n`);
    },
  });
  command.commands.forEach(tidyUsageErrors);
}

// For the database, the API and the collector of traces.
setDefaultAutoSelectFamilyAttemptTimeout(MS_PER_ADDRESS);

const program = new Command('tickgate').description('A self-hosted second-factor service.').version(VERSION);
const named = COMMANDS.get(process.argv[2] ?? '');
for (const load of named ? [named] : COMMANDS.values()) program.addCommand(await load());
tidyUsageErrors(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`tickgate: ${asError(error).message}`);
  process.exitCode = 1;
}
