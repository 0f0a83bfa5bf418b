import { pathToFileURL } from 'node:url';
import { onTestFinished } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { createTestDatabase, type TestDatabase } from '../support/database.ts';
import { SHORT_LIVED, serve } from '../support/processes.ts';
import { createClock, startTestServer, type TestServerOptions } from '../support/server.ts';
import { buildRelease, RELEASES, type Release } from './build.ts';

/** The `createTickgate` of a release's own SDK. */
export async function sdkOfRelease(release: Release) {
  return (await import(pathToFileURL((await buildRelease(release)).sdk).href)).createTickgate;
}

/** One that no server has migrated yet, until the test ends. */
export async function emptyDatabase(kind: TestDatabase['kind'] = 'postgres') {
  const database = await createTestDatabase(kind, { migrated: false });
  onTestFinished(database.drop);
  return database;
}

interface ReleaseOptions {
  database?: TestDatabase;
  /** For the released server only. */
  env?: Record<string, string>;
}

/**
 * The released `tickgate serve`, in a process that ends with the test. `upgrade` starts today's server on the
 * same database, which migrates it. Both follow the real time, and neither SDK retries, which would hide a refusal.
 */
export async function startOnRelease(release: Release, options: ReleaseOptions = {}) {
  const database = options.database ?? (await emptyDatabase());
  const { folder, cli } = await buildRelease(release);
  const env = { ...database.env, ...options.env };
  const old = await serve(folder, process.execPath, [...SHORT_LIVED, cli, 'serve'], env);
  const createReleasedSdk = await sdkOfRelease(release);
  const printed = (label: string) => new RegExp(`${label} +(\\S+)`).exec(old.output.stdout)?.[1];
  const released = {
    ...old,
    login: { email: printed('E-mail'), password: printed('Password') },
    as: (apiKey = old.apiKey) => createReleasedSdk({ url: old.url, apiKey, maxRetries: 0 }),
  };
  async function upgrade(serverOptions: TestServerOptions = {}) {
    const server = await startTestServer({ database, clock: createClock(null), ...serverOptions });
    onTestFinished(server.close);
    return {
      ...server,
      as: (apiKey = released.apiKey) => createTickgate({ url: server.url, apiKey, maxRetries: 0 }),
    };
  }
  return { released, upgrade };
}

export async function buildEveryRelease() {
  for (const release of RELEASES) await buildRelease(release);
}
