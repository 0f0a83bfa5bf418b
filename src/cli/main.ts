#!/usr/bin/env node
import { Command } from 'commander';
import { asError } from '../errors.ts';
import { VERSION } from '../version.ts';
import { serveCommand } from './commands/serve.ts';

const program = new Command('tickgate')
  .description('A self-hosted one-time-password service.')
  .version(VERSION)
  .addCommand(serveCommand());

try {
  await program.parseAsync();
} catch (error) {
  console.error(`tickgate: ${asError(error).message}`);
  process.exitCode = 1;
}
