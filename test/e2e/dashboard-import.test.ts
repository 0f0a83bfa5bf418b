import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { RFC_SECRET as S } from '../support/codes.ts';
import { openDashboard } from '../support/dashboard.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

test('columns are mapped, and what is ignored or assumed shows before anything is written', async () => {
  const { page, tenant, signIn, click, see, heading, audit } = await openDashboard(server, browser);
  const stored = async () =>
    (await server.ask('{ clients { nodes { clientId authenticators { digits } } } }', {}, tenant.apiKey))
      .nodes;
  const choose = (text: string) =>
    page
      .getByLabel('Drop a file')
      .setInputFiles({ name: 'users.csv', mimeType: 'text/csv', buffer: Buffer.from(text) });
  const fact = (name: string) =>
    page.getByRole('term').filter({ hasText: name }).locator('+ dd').textContent();
  async function map(column: string, meaning: string) {
    await page.getByLabel('Column', { exact: true }).last().fill(column);
    await page.getByLabel('Holds').last().selectOption(meaning);
    await click('Check again');
  }

  await signIn('/import');
  await choose(`user,geheim,stellen,<b>team</b>,totp_enabled\nal,${S},8,red,t\nbo,${S},6,red,f\n`);
  await see('Its columns are: user, geheim, stellen');
  await audit();
  await map('geheim', 'secret');
  await see('marks the row as disabled');
  expect([await fact('Read as'), await fact('Ignored columns')]).toEqual(['csv', 'stellen, <b>team</b>']);
  expect(await fact('Assumed')).toContain('digits 6');
  await audit();

  await click('Add a column');
  await map('stelen', 'digits');
  await see('no column named "stelen"');
  await map('stellen', 'digits');
  await expect.poll(() => fact('Assumed')).not.toContain('digits');
  expect(await stored()).toEqual([]);
  await click('Import 1 row');
  await heading('Import finished');
  expect(await stored()).toEqual([{ clientId: 'al', authenticators: [{ digits: 8 }] }]);

  // A mapping belongs to its file.
  await click('Import another file');
  await choose(`user,secret\ncy,${S}\n`);
  await click('Import 1 row');
  await heading('Import finished');
});

test('an encoding is chosen from a list, the report counts who is left out, and a later file locks', async () => {
  const { page, tenant, signIn, click, see, heading, audit } = await openDashboard(server, browser);
  const choose = (locked: boolean) =>
    page.getByLabel('Drop a file').setInputFiles({
      name: 'users.csv',
      mimeType: 'text/csv',
      buffer: Buffer.from(`user,secret,locked\n\xCB\xE5\xE2,${S},${locked}\n`, 'latin1'),
    });
  const stored = async () =>
    (await server.ask('{ clients { nodes { clientId status } } }', {}, tenant.apiKey)).nodes;

  await signIn('/import');
  await choose(false);
  await see("Name the file's encoding");
  await see('1 user left without a factor');
  await audit();
  await page.getByLabel("The file's encoding").selectOption('windows-1251');
  await click('Import 1 row');
  await heading('Import finished');
  await see('0 users left without a factor');
  expect(await stored()).toEqual([{ clientId: 'Лев', status: 'ACTIVE' }]);

  await click('Import another file');
  await page.getByLabel("The file's encoding").selectOption('windows-1251');
  await choose(true);
  await click('Update the clients');
  await heading('Import finished');
  expect(await stored()).toEqual([{ clientId: 'Лев', status: 'LOCKED' }]);
});
