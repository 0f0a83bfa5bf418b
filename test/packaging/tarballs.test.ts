import { cp, mkdir, readdir, readFile, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { emptyFolder, run, serve } from '../support/processes.ts';

const TSC = join(process.cwd(), 'node_modules/.bin/tsc');

async function installPacked(source) {
  const folder = await emptyFolder();
  const tarball = (await run(source, 'npm', ['pack', '--silent', '--pack-destination', folder])).trim();
  await writeFile(join(folder, 'package.json'), '{}');
  await run(folder, 'npm', ['install', '--prefer-offline', '--no-audit', `./${tarball}`]);
  return folder;
}

/** Its other packages are the checkout's, so that nothing more is fetched. */
async function expectExampleTestPasses(serverFolder, sdkFolder) {
  const folder = await emptyFolder();
  await cp('examples', folder, { recursive: true });
  await writeFile(join(folder, 'package.json'), '{ "type": "module" }');
  await mkdir(join(folder, 'node_modules'));
  const homes = { tickgate: serverFolder, 'tickgate-sdk': sdkFolder };
  for (const name of [
    'tickgate',
    'tickgate-sdk',
    'express',
    'express-session',
    'helmet',
    'hono',
    'supertest',
    'vitest',
  ])
    await symlink(
      join(homes[name] ?? process.cwd(), 'node_modules', name),
      join(folder, 'node_modules', name),
    );
  expect(await run(folder, 'node', ['node_modules/vitest/vitest.mjs', 'run'], { NO_COLOR: '1' })).toContain(
    '1 passed',
  );
}

/** Two at once, under a real server's variables. The process must end by itself. */
const TEST_SERVERS = `
import { startTestServer, type TestServer } from 'tickgate/testing';

const [one, other]: TestServer[] = await Promise.all([startTestServer(), startTestServer()]);
const before = other.clock.now().getTime();
other.clock.advance(86_400_000);
await one.tickgate.registerClient({ clientId: 'alice' });
const { createdAt } = (await other.tickgate.registerClient({ clientId: 'alice' })).client;
console.log(String(Date.parse(createdAt) - before), String((await one.tickgate.clients()).nodes.length));
await Promise.all([one.close(), one.close(), other.close()]);`;

async function expectTestServersWork(folder) {
  await writeFile(join(folder, 'servers.mts'), TEST_SERVERS);
  expect(await run(folder, TSC, ['--strict', '--module', 'node16', 'servers.mts'])).toBe('');
  const before = await readdir(folder);
  const env = { DATABASE_URL: 'postgres://127.0.0.1:1/real', PORT: '1' };
  expect(await run(folder, 'node', ['servers.mjs'], env)).toBe('86400000 1\n');
  expect(await readdir(folder)).toEqual(before);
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
import { createTwoFactor } from 'tickgate-sdk/two-factor';

export async function use(error: unknown): Promise<unknown[]> {
  const tickgate = createTickgate({ url: '' });
  const png: string = (await tickgate.registerClient({ clientId: 'alice' })).qrDataUrl;
  const bare = await tickgate.registerClient({ clientId: 'alice', algorithm: 'SHA256', qr: false });
  // @ts-expect-error It was not drawn.
  bare.qrDataUrl;
  // @ts-expect-error The code is missing.
  await tickgate.validateCode({ clientId: 'alice' });
  const validation: Validation = await tickgate.validateCode({ clientId: 'alice', code: currentCode(bare) });
  const twoFactor = createTwoFactor<{ next: string }>({ tickgate, secret: '', returnUrl: '' });
  // @ts-expect-error wasEnrolled is missing.
  await twoFactor.start(new Request(''), { clientId: 'alice' });
  const result = await twoFactor.finish(new Request(''));
  // @ts-expect-error Only a valid result names a user.
  result.clientId.length;
  if (result.valid) return [result.clientId.length, result.state?.next];
  const clients: Client[] = [];
  for await (const client of tickgate.clients()) clients.push(client);
  return [png, validation, clients, error instanceof TickgateError && error.code];
}`;

test('both tarballs work when installed in an empty folder', { timeout: 240_000 }, async () => {
  const [serverFolder, sdkFolder] = await Promise.all([installPacked('.'), installPacked('sdk')]);
  await expectTestServersWork(serverFolder);
  await expectExampleTestPasses(serverFolder, sdkFolder);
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
  expect(await run(sdkFolder, TSC, ['--noEmit', '--strict', '--module', 'node16', ...files])).toBe('');
});
