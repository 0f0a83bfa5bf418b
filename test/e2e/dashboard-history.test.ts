import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { enrol } from '../support/codes.ts';
import { openDashboard } from '../support/dashboard.ts';
import { newDatabase, serve } from '../support/own-database.ts';
import { emptyFolder, tickgate } from '../support/processes.ts';

const browser = useBrowser();

test('after a restore, the overview says what must be done again', async () => {
  const [source, target] = [await newDatabase(), await newDatabase()];
  const server = await serve(source.database);
  const { page, tenant, signIn, see, audit } = await openDashboard(server, browser);
  await enrol(server, {}, tenant.apiKey);
  await signIn('/');
  await see('Codes checked');
  expect(await page.getByText('restored or failed over').count()).toBe(0);

  const { env } = source.database;
  const file = join(await emptyFolder(), 'backup');
  await tickgate(['backup', file], { env });
  const { stdout } = await tickgate(['restore', file], { env: { ...env, DATABASE_URL: target.url } });
  expect(stdout).toContain('Do them again: revoke keys');
  await server.restart({ databaseUrl: target.url });
  await page.reload();
  await see(
    /The database was restored or failed over .*The backup of .* was restored.*replace recovery codes/,
  );
  await audit();
});
