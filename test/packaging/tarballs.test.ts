import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { emptyFolder, run, serve } from '../support/processes.ts';

async function installPacked(source) {
  const folder = await emptyFolder();
  const tarball = (await run(source, 'npm', ['pack', '--silent', '--pack-destination', folder])).trim();
  await writeFile(join(folder, 'package.json'), '{}');
  await run(folder, 'npm', ['install', '--prefer-offline', '--no-audit', `./${tarball}`]);
  return folder;
}

/** Registers and validates from an ES module and from CommonJS, with `require(esm)` off as in older tools. */
async function expectBothFormatsWork(folder, name, { url, apiKey }) {
  for (const [type, load] of Object.entries({ module: 'await import', commonjs: 'require' })) {
    const script = `(async () => {
      const { createTickgate, TickgateError } = ${load}('${name}');
      const { currentCode } = ${load}('${name}/testing');
      const tickgate = createTickgate(${JSON.stringify({ url, apiKey })});
      const clientId = '${name} ${type}';
      const code = currentCode(await tickgate.registerClient({ clientId }));
      const { outcome } = await tickgate.validateCode({ clientId, code });
      const error = await tickgate.registerClient({ clientId }).catch((error) => error);
      const other = await import('${name}');
      console.log('%s %s %s', outcome, error.code, error instanceof TickgateError && error instanceof other.TickgateError);
    })()`;
    const flags = ['--no-experimental-require-module', `--input-type=${type}`];
    expect(await run(folder, 'node', [...flags, '--eval', script])).toBe('VALID ALREADY_EXISTS true\n');
  }
}

const TYPED_USE = `
import { createTickgate, type Client, type Validation, TickgateError } from 'tickgate-sdk';
import { currentCode } from 'tickgate-sdk/testing';

export async function use(error: unknown): Promise<unknown[]> {
  const tickgate = createTickgate({ url: '' });
  const png: string = (await tickgate.registerClient({ clientId: 'alice' })).qrDataUrl;
  const bare = await tickgate.registerClient({ clientId: 'alice', algorithm: 'SHA256', qr: false });
  // @ts-expect-error It was not drawn.
  bare.qrDataUrl;
  // @ts-expect-error The code is missing.
  await tickgate.validateCode({ clientId: 'alice' });
  const validation: Validation = await tickgate.validateCode({ clientId: 'alice', code: currentCode(bare) });
  const clients: Client[] = [];
  for await (const client of tickgate.clients()) clients.push(client);
  return [png, validation, clients, error instanceof TickgateError && error.code];
}`;

test('both tarballs work when installed in an empty folder', { timeout: 240_000 }, async () => {
  const [serverFolder, sdkFolder] = await Promise.all([installPacked('.'), installPacked('sdk')]);
  const server = await serve(serverFolder, 'npx', ['--no', 'tickgate', 'serve']);
  const [script] = (await (await fetch(server.url)).text()).match(/\/assets\/[^"]+\.js/);
  expect((await fetch(server.url + script)).status).toBe(200);
  await expectBothFormatsWork(serverFolder, 'tickgate/sdk', server);
  await expectBothFormatsWork(sdkFolder, 'tickgate-sdk', server);

  const modules = join(sdkFolder, 'node_modules');
  expect(await readdir(modules)).toEqual(['.package-lock.json', 'tickgate-sdk']);
  expect(await readFile(join(modules, 'tickgate-sdk/dist/THIRD-PARTY-NOTICES.md'), 'utf8')).toContain(
    'otpauth',
  );

  const files = ['use.mts', 'use.cts'];
  for (const file of files) await writeFile(join(sdkFolder, file), TYPED_USE);
  const tsc = join(process.cwd(), 'node_modules/.bin/tsc');
  expect(await run(sdkFolder, tsc, ['--noEmit', '--strict', '--module', 'node16', ...files])).toBe('');
});
