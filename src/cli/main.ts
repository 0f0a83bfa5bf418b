#!/usr/bin/env node
import { Command } from 'commander';
import { asError } from '../errors.ts';
import { VERSION } from '../version.ts';
import { accountCommand } from './commands/account.ts';
import { backupCommand, restoreCommand } from './commands/backup.ts';
import { codeCommand } from './commands/code.ts';
import { exportCommand } from './commands/export.ts';
import { generateCommand } from './commands/generate.ts';
import { importCommand } from './commands/import.ts';
import { logsCommand } from './commands/logs.ts';
import { masterKeyCommand } from './commands/master-key.ts';
import { serveCommand } from './commands/serve.ts';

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

const program = new Command('tickgate')
  .description('A self-hosted one-time-password service.')
  .version(VERSION)
  .addCommand(serveCommand())
  .addCommand(accountCommand())
  .addCommand(backupCommand())
  .addCommand(restoreCommand())
  .addCommand(masterKeyCommand())
  .addCommand(importCommand())
  .addCommand(exportCommand())
  .addCommand(generateCommand())
  .addCommand(codeCommand())
  .addCommand(logsCommand());

tidyUsageErrors(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`tickgate: ${asError(error).message}`);
  process.exitCode = 1;
}
