import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { createTestDatabase } from '../support/database.ts';
import { emptyFolder, run, serve } from '../support/processes.ts';

test('installed from a Git URL, npx tickgate serves and the SDK is built', { timeout: 300_000 }, async () => {
  const folder = await emptyFolder();
  await writeFile(join(folder, 'package.json'), '{}');
  await run(folder, 'npm', ['install', '--prefer-offline', '--no-audit', `git+${pathToFileURL('.')}`]);

  // The tarball's test covers PGlite, whose first start is slow.
  const database = await createTestDatabase();
  onTestFinished(() => database.drop());
  const { url, apiKey } = await serve(folder, 'npx', ['--no', 'tickgate', 'serve'], database.env);
  const script = `require('tickgate/sdk').createTickgate(${JSON.stringify({ url, apiKey })})
    .registerClient({ clientId: 'alice' }).then(({ otpauthUrl }) => console.log(otpauthUrl))`;
  expect(await run(folder, 'node', ['--eval', script])).toMatch(/^otpauth:\/\/totp\//);
});
