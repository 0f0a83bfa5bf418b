import { onTestFinished, vi } from 'vitest';
import { startServer } from '../../src/server/server.ts';
import { SERVER_SETTINGS } from '../../src/server/server-settings.ts';
import { readSettings } from '../../src/server/settings.ts';
import { tidyUp } from '../../src/services/operations/housekeeping.ts';
import { sdkOf } from './challenges.ts';
import { createMigratedDatabase } from './database.ts';

/** Puts this process's system clock the given seconds ahead of the true time. It goes on running. */
export function movableSystemClock() {
  const trueNow = Date.now;
  let aheadMs = 0;
  const now = () => trueNow() + aheadMs;
  const moved = new Proxy(Date, {
    construct: (target, given, newTarget) =>
      Reflect.construct(target, given.length > 0 ? given : [now()], newTarget),
    get: (target, name) => (name === 'now' ? now : Reflect.get(target, name)),
  });
  vi.stubGlobal('Date', moved);
  onTestFinished(() => void vi.unstubAllGlobals());
  return {
    trueTime: () => new Date(trueNow()),
    setAhead(seconds: number) {
      aheadMs = seconds * 1000;
    },
  };
}

/** A server that is given no clock, as `tickgate serve` is. */
export async function serverOnSystemClock(settings = {}) {
  const database = await createMigratedDatabase();
  onTestFinished(database.drop);
  const log = [];
  const start = (port) =>
    startServer(readSettings(SERVER_SETTINGS, { port, ...database.settings, ...settings }), {
      logTo: { write: (line) => log.push(JSON.parse(line)) },
      housekeeping: false,
    });
  let running = await start(0);
  onTestFinished(() => running.stop());
  const { url, firstAccount } = running;
  return {
    database,
    log,
    tickgate: sdkOf({ url, apiKey: firstAccount.generated.apiKey }, { maxRetries: 0 }),
    readiness: async () => (await fetch(`${url}/readyz`)).status,
    tidyUp: () => tidyUp(running.core),
    async restart(meanwhile = () => {}) {
      await running.stop();
      meanwhile();
      running = await start(new URL(url).port);
    },
  };
}
