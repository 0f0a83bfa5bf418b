// `tickgate/testing`: the real server, for an application's own tests. `tickgate serve` never loads this file.
import { createSecretKey, randomBytes, randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createTickgate, type Tickgate } from 'tickgate/sdk';
import { openPglite } from '../db/drivers/pglite.ts';
import { KEY_BYTES } from '../services/core/keyring.ts';
import { startServer } from './server.ts';
import { SERVER_SETTINGS } from './server-settings.ts';
import { readSettings } from './settings.ts';
import type { Storage } from './storage.ts';

/** The server's time. It starts at the present, and stands still until it is moved. */
export interface TestClock {
  now(): Date;
  advance(milliseconds: number): void;
}

export interface TestServer {
  url: string;
  /** It has every scope. */
  apiKey: string;
  /** The SDK, with that key. */
  tickgate: Tickgate;
  clock: TestClock;
  /** Stops the server, and forgets everything. */
  close(): Promise<void>;
}

function createClock(): TestClock {
  let time = Date.now();
  return {
    now: () => new Date(time),
    advance(milliseconds) {
      if (!Number.isFinite(milliseconds) || milliseconds < 0)
        throw new TypeError('advance takes a number of milliseconds, from 0.');
      time += milliseconds;
    },
  };
}

async function openInMemory(): Promise<Storage> {
  const database = await openPglite(null);
  return { database, masterKey: createSecretKey(randomBytes(KEY_BYTES)), close: () => database.close() };
}

/**
 * Starts a Tickgate of its own on a free port, with an empty database in memory. It ignores Tickgate's variables,
 * writes no file, and may post webhooks to this machine.
 *
 * @example
 * const server = await startTestServer();
 * afterAll(server.close);
 */
export async function startTestServer(): Promise<TestServer> {
  const clock = createClock();
  const settings = readSettings(SERVER_SETTINGS, {
    port: 0,
    logLevel: 'error',
    webhookNetworks: 'loopback',
    // It is never made. The default could be the folder of a real server.
    dataDir: join(tmpdir(), randomUUID()),
  });
  const surroundings = { now: clock.now, open: openInMemory, housekeeping: false };
  const { url, firstAccount, stop } = await startServer(settings, surroundings);
  const apiKey = firstAccount?.generated?.apiKey as string;
  let stopped: Promise<void> | undefined;
  return { url, apiKey, tickgate: createTickgate({ url, apiKey }), clock, close: () => (stopped ??= stop()) };
}
