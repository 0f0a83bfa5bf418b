import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll } from 'vitest';
import { startServer } from '../../src/server/server.ts';
import { SERVER_SETTINGS } from '../../src/server/server-settings.ts';
import { readSettings } from '../../src/server/settings.ts';
import { createAccount } from '../../src/services/accounts/accounts.ts';
import { LOCAL } from '../../src/services/core/actor.ts';
import { createMigratedDatabase, type TestDatabase } from './database.ts';

/** Stands still until moved. `set(null)` lets it follow the real time. */
export function createClock(start: Date | null = new Date()) {
  let time = start;
  return {
    now: () => time ?? new Date(),
    set(to: Date | null) {
      time = to;
    },
    advance(seconds: number) {
      time = new Date((time ?? new Date()).getTime() + seconds * 1000);
    },
  };
}

export interface TestServerOptions {
  /** Flags of `tickgate serve`, by their camel-cased names. */
  settings?: Record<string, unknown>;
  /** Shared with another server; the test drops it. */
  database?: TestDatabase;
  clock?: ReturnType<typeof createClock>;
  /** Off unless asked for, since a round in the background would race with the test. Call `tidyUp` instead. */
  housekeeping?: boolean;
}

/** The whole server, in this process, on a port and a database of its own. */
export async function startTestServer(options: TestServerOptions = {}) {
  const database = options.database ?? (await createMigratedDatabase());
  const clock = options.clock ?? createClock();
  const logLines: string[] = [];
  const start = (port: number | string, changes = {}) =>
    startServer(
      readSettings(SERVER_SETTINGS, {
        port,
        logLevel: 'debug',
        ...database.settings,
        ...options.settings,
        ...changes,
      }),
      {
        now: clock.now,
        logTo: { write: (line) => logLines.push(line) },
        housekeeping: options.housekeeping ?? false,
      },
    );
  let running = await start(0);
  const { url, firstAccount } = running;
  const apiKey = firstAccount?.generated?.apiKey ?? '';

  /** Sends a document as the first account, or with `credential`; null sends none. */
  async function graphql(
    query: string,
    variables?: object,
    credential: string | null = apiKey,
    headers = {},
  ) {
    const response = await fetch(`${url}/graphql`, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        ...(credential !== null && { authorization: `Bearer ${credential}` }),
        ...headers,
      },
      body: JSON.stringify({ query, variables }),
    });
    return { status: response.status, headers: response.headers, ...(await response.json()) };
  }

  /** Resolves to the value of the document's one root field, and throws if there was an error. */
  async function ask(query: string, variables?: object, credential: string | null = apiKey) {
    const { data, errors } = await graphql(query, variables, credential);
    if (errors) throw Object.assign(new Error(errors[0].message), errors[0].extensions);
    return Object.values(data)[0];
  }

  /** A new API key of the account that `credential` belongs to. */
  async function createKey(scopes: string[], credential = apiKey) {
    const mutation =
      'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { key apiKey { id } } }';
    const created = await ask(mutation, { input: { name: 'Test', scopes } }, credential);
    return { key: created.key, id: created.apiKey.id };
  }

  /** Another account, with a key that has every scope. */
  async function createTenant() {
    const input = { email: `${randomUUID()}@example.com`, password: randomUUID() };
    const { id } = await createAccount(running.core, LOCAL, input);
    const { token } = await ask(
      'mutation ($input: LoginInput!) { login(input: $input) { token } }',
      { input },
      null,
    );
    const { key } = await createKey(['VALIDATE', 'CLIENTS', 'LOG', 'SECRETS', 'ADMIN'], token);
    return { ...input, id, apiKey: key };
  }

  return {
    url,
    apiKey,
    email: firstAccount?.email ?? '',
    password: firstAccount?.generated?.password ?? '',
    clock,
    database,
    logLines,
    graphql,
    ask,
    createKey,
    createTenant,
    /** For looking behind the doors, as at `core().db`. */
    core: () => running.core,
    /** On the same port and database, with any changed settings. */
    async restart(changes = {}) {
      await running.stop();
      running = await start(new URL(url).port, changes);
    },
    async close() {
      await running.stop();
      if (!options.database) await database.drop();
    },
  };
}

export type TestServer = Awaited<ReturnType<typeof startTestServer>>;

/** One server for a whole test file, ready inside its tests and hooks. */
export function useTestServer(options?: TestServerOptions) {
  const server = {} as TestServer;
  beforeAll(async () => {
    Object.assign(server, await startTestServer(options));
  });
  afterAll(() => server.close?.());
  return server;
}
