import { onTestFinished } from 'vitest';
import { createMigratedDatabase, createTestDatabase, type TestDatabase } from './database.ts';
import { GATE_ACCOUNT } from './gate.ts';
import { tickgate } from './processes.ts';
import { createClock, startTestServer, type TestServer } from './server.ts';
import { ON_LOOPBACK } from './webhooks.ts';

export const ROTATE = ['keys', 'rotate', '--yes'];

export async function ownDatabase() {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  return database;
}

/** A server that can be stopped for a command, and comes back at the same address with the same first account. */
export async function stoppableServer(settings = {}) {
  const database = await createMigratedDatabase();
  onTestFinished(database.drop);
  const clock = createClock();
  const start = (on: TestDatabase, port = '0') =>
    startTestServer({
      database: on,
      clock,
      settings: { ...ON_LOOPBACK, gateAccount: GATE_ACCOUNT, ...settings, port },
    });
  const first = await start(database);
  let running: TestServer | null = first;
  async function stop() {
    await running?.close();
    running = null;
  }
  onTestFinished(stop);
  return {
    ...first,
    core: () => running.core(),
    stop,
    async start(on = database) {
      running = await start(on, new URL(first.url).port);
    },
    command: (args: string[], env = {}) => tickgate(args, { env: { ...database.env, ...env } }),
  };
}
