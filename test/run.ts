// `npm test`: the unit tests, and the API tests on PostgreSQL or, where none can be had, on PGlite.
import { spawnSync } from 'node:child_process';
import { findPostgres, NoPostgresError } from './support/postgres-programs.ts';

const WITH_POSTGRES = ['unit', 'odd-settings'];
const WITHOUT_POSTGRES = ['unit', 'pglite'];

function runProjects(names: string[]) {
  console.log(`Running the test projects ${names.join(' and ')}. Only failures and the totals are printed.`);
  const flags = [...names.flatMap((name) => ['--project', name]), ...process.argv.slice(2)];
  const vitest = spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...flags], {
    stdio: 'inherit',
  });
  process.exitCode = vitest.status ?? 1;
}

try {
  if (!process.env.TEST_DATABASE_URL) await findPostgres();
  runProjects(WITH_POSTGRES);
} catch (error) {
  if (!(error instanceof NoPostgresError)) throw error;
  runProjects(WITHOUT_POSTGRES);
  console.error(`LEFT OUT: every test on real PostgreSQL. The API tests ran on PGlite.\n${error.message}`);
  if (!['', 'false', '0'].includes(process.env.CI ?? '')) {
    console.error('In CI, leaving tests out is a failure.');
    process.exitCode = 1;
  }
}
