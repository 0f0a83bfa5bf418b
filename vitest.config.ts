import { join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { SlowestFirst } from './test/support/slowest-first.ts';

const shared = {
  // Each file has its own server and database. Loading the server and PGlite anew would double the time.
  isolate: false,
  // No core is spare to collect the servers' garbage often, or to optimize more of PGlite than its hottest code.
  execArgv: ['--max-semi-space-size=64', '--wasm-tiering-budget=200000000'],
  testTimeout: 30_000,
  hookTimeout: 60_000,
  alias: [
    // graphql refuses to mix its CommonJS and ES builds; Node gives its other users the first.
    { find: /^graphql$/, replacement: 'graphql/index.js' },
    { find: '@node-rs/argon2', replacement: join(import.meta.dirname, 'test/support/cheap-argon2.ts') },
  ],
};

const THROUGH_THE_DOORS = ['test/api/**/*.test.ts', 'test/sdk/**/*.test.ts', 'test/model/*.test.ts'];
const POSTGRES_ALONE = 'test/postgres/**/*.test.ts';
const POSTGRES = './test/support/postgres-setup.ts';
const PGLITE = './test/support/pglite-setup.ts';

export default defineConfig({
  test: {
    // A worker often waits for its database or for a process, so three keep two cores busy.
    maxWorkers: 3,
    // Only failures and the totals. `--reporter default` names every file.
    reporters: ['minimal'],
    sequence: { sequencer: SlowestFirst },
    projects: [
      {
        test: {
          ...shared,
          name: 'unit',
          include: ['test/unit/**/*.test.ts', 'test/{docs,packaging}/*.unit.test.ts'],
        },
      },
      {
        test: {
          ...shared,
          name: 'postgres',
          include: [...THROUGH_THE_DOORS, POSTGRES_ALONE],
          globalSetup: [POSTGRES],
          provide: { database: 'postgres' },
        },
      },
      {
        test: {
          ...shared,
          name: 'odd-settings',
          include: THROUGH_THE_DOORS,
          globalSetup: [POSTGRES],
          provide: { database: 'postgres', oddSettings: true },
        },
      },
      {
        test: {
          ...shared,
          name: 'pglite',
          include: [...THROUGH_THE_DOORS, 'test/pglite/**/*.test.ts'],
          globalSetup: [PGLITE],
          provide: { database: 'pglite' },
        },
      },
      {
        test: {
          ...shared,
          name: 'e2e',
          include: ['test/e2e/**/*.test.ts', 'test/{docs,packaging}/**/*.test.ts', POSTGRES_ALONE],
          exclude: ['**/*.unit.test.ts'],
          globalSetup: [PGLITE, POSTGRES],
          provide: { database: 'postgres' },
          testTimeout: 120_000,
        },
      },
      {
        test: {
          ...shared,
          name: 'screens-pglite',
          include: ['test/e2e/{hosted-pages,dashboard-secrets,dashboard-truth}.test.ts'],
          globalSetup: [PGLITE],
          provide: { database: 'pglite' },
          testTimeout: 120_000,
        },
      },
    ],
  },
});
