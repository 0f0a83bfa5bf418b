import { Command } from 'commander';
import { tuneHeapForServing } from '../../server/heap.ts';
import { SERVER_SETTINGS } from '../../server/server-settings.ts';
import { addSettings, readSettings } from '../../server/settings.ts';
import { greeting } from '../greeting.ts';

/** The handlers stay: npm and the terminal may each deliver the same signal, and draining has its own deadline. */
function nextStopSignal(): Promise<string> {
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, resolve);
  });
}

export function serveCommand(): Command {
  const command = new Command('serve').description('run the service');
  return addSettings(command, SERVER_SETTINGS).action(async (options: Record<string, unknown>) => {
    const warnings: string[] = [];
    const settings = readSettings(SERVER_SETTINGS, options, (warning) => warnings.push(warning));
    const stopSignal = nextStopSignal();
    // Loaded late, so that other commands and --help need not wait for the whole server.
    const { startServer } = await import('../../server/server.ts');
    tuneHeapForServing();
    const server = await startServer(settings, { warnings, unattended: !process.stdout.isTTY });
    console.log(greeting(server, settings));
    server.core.logger.info({ signal: await stopSignal }, 'Draining');
    await server.stop();
  });
}
