import { setImmediate } from 'node:timers/promises';
import type { DestinationStream } from 'pino';
import { createApp } from '../http/app.ts';
import { checkAddressIsFree, drain, listen, urlOf } from '../http/listen.ts';
import { ensureFirstAccount, type FirstAccount } from '../services/accounts/accounts.ts';
import type { Clock, Core } from '../services/core/core.ts';
import { startHousekeeping } from '../services/operations/housekeeping.ts';
import { createCore } from '../services/start.ts';
import { findFirstAccountFile, firstAccountFileIn, writeFirstAccountFile } from './first-account-file.ts';
import { checkGatePlan, type OpenGate, openGate, planGate } from './gate.ts';
import { createLogger } from './logger.ts';
import { refuseOlderCopy, retireFolder } from './moved-folder.ts';
import type { ServerSettings } from './server-settings.ts';
import { openStorage, type Storage } from './storage.ts';
import { startTelemetry } from './telemetry/start.ts';

export interface RunningServer {
  url: string;
  core: Core;
  /** Set when this start found the database empty. */
  firstAccount: FirstAccount | null;
  /** Holds the first account's password and key, until the operator deletes it. */
  firstAccountFile: string | null;
  gate: OpenGate | null;
  stop(): Promise<void>;
}

export interface Surroundings {
  now?: Clock;
  /** In place of the database that the settings name. */
  open?: () => Promise<Storage>;
  logTo?: DestinationStream;
  /** About settings that were ignored. */
  warnings?: string[];
  /** Rounds go by the real time, so whoever brings a clock may prefer to call `tidyUp` instead. */
  housekeeping?: boolean;
  /** Nobody is there to be shown a generated password, so it is saved in the data folder. */
  unattended?: boolean;
}

export async function startServer(
  settings: ServerSettings,
  { now, open, logTo, warnings = [], housekeeping = true, unattended = false }: Surroundings = {},
): Promise<RunningServer> {
  await checkAddressIsFree(settings);
  const gatePlan = await planGate(settings);
  const storage = await (open ?? openStorage)(settings);
  let stopTelemetry: (() => Promise<unknown>) | undefined;
  const release = (): Promise<unknown> => Promise.all([storage.close(), stopTelemetry?.()]);
  try {
    const logger = createLogger(settings.debug ? 'debug' : settings.logLevel, logTo);
    const { openSignup, logRetentionDays, webhookNetworks } = settings;
    // The port is known only once the server listens.
    let url = urlOf(settings);
    const publicUrl = (): string => settings.publicUrl ?? url;
    const passkeyUrl = (): string =>
      settings.publicUrl ?? url.replace(/(?<=\/\/)(127\.0\.0\.1|\[::1\])(?=:)/, 'localhost');
    const core = await createCore({
      ...storage,
      logger,
      now,
      publicUrl,
      passkeyUrl,
      openSignup,
      logRetentionDays,
      webhookNetworks,
    });
    if (settings.databaseUrl) refuseOlderCopy(settings.dataDir, core.keyring);
    const app = await createApp(core, settings);
    stopTelemetry = await startTelemetry(app, core, storage.database, settings);
    if (gatePlan) await checkGatePlan(app, core, gatePlan);
    const firstAccount = await ensureFirstAccount(
      core,
      { email: settings.adminEmail ?? settings.gateAccount, password: settings.adminPassword },
      unattended ? (account) => writeFirstAccountFile(settings.dataDir, account) : undefined,
    );
    const firstAccountFile =
      unattended && firstAccount?.generated
        ? firstAccountFileIn(settings.dataDir)
        : await findFirstAccountFile(core, settings.dataDir);
    const gate = gatePlan && (await openGate(app, core, gatePlan));
    core.endStartUp();
    url = await listen(app, settings);
    const moved = settings.databaseUrl ? await retireFolder(settings.dataDir, core.keyring) : [];
    // Only now, so that a start that fails says one thing.
    for (const warning of [...warnings, ...moved, ...(storage.database.warnings ?? [])]) logger.warn(warning);
    const stopHousekeeping = housekeeping ? startHousekeeping(core) : undefined;
    core.webhooks.wake();
    const stop = async (): Promise<void> => {
      core.events.close();
      // Lets subscribers be told why before their sockets close.
      await setImmediate();
      await Promise.all([drain(app), stopHousekeeping?.(), core.webhooks.stop()]).finally(release);
    };
    return { url, core, firstAccount, firstAccountFile, gate, stop };
  } catch (error) {
    await release();
    throw error;
  }
}
