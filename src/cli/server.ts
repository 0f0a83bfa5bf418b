import { setImmediate } from 'node:timers/promises';
import type { DestinationStream } from 'pino';
import { createApp } from '../http/app.ts';
import { checkAddressIsFree, drain, listen } from '../http/listen.ts';
import { ensureFirstAccount, type FirstAccount } from '../services/accounts.ts';
import { type Clock, type Core, createCore } from '../services/core.ts';
import { startHousekeeping } from '../services/housekeeping.ts';
import { createLogger } from './logger.ts';
import type { ServerSettings } from './server-settings.ts';
import { openStorage } from './storage.ts';

export interface RunningServer {
  url: string;
  core: Core;
  /** Set when this start found the database empty. */
  firstAccount: FirstAccount | null;
  stop(): Promise<void>;
}

export interface Surroundings {
  now?: Clock;
  logTo?: DestinationStream;
}

export async function startServer(
  settings: ServerSettings,
  { now, logTo }: Surroundings = {},
): Promise<RunningServer> {
  await checkAddressIsFree(settings);
  const storage = await openStorage(settings);
  try {
    const logger = createLogger(settings.logLevel, logTo);
    const core = await createCore({ ...storage, logger, now, openSignup: settings.openSignup });
    const firstAccount = await ensureFirstAccount(core, {
      email: settings.adminEmail,
      password: settings.adminPassword,
    });
    const app = await createApp(core, settings);
    const url = await listen(app, settings);
    const stopHousekeeping = startHousekeeping(core);
    const stop = async (): Promise<void> => {
      core.events.close();
      // Lets subscribers be told why before their sockets close.
      await setImmediate();
      await Promise.all([drain(app), stopHousekeeping()]).finally(storage.close);
    };
    return { url, core, firstAccount, stop };
  } catch (error) {
    await storage.close();
    throw error;
  }
}
