import { once } from 'node:events';
import { chmod, mkdir, readdir, readFile, stat, symlink, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { writePrivateFile } from '../../../src/server/private-file.ts';
import { RFC_SECRET } from '../../support/codes.ts';
import { emptyFolder, launchTickgate, tickgate } from '../../support/processes.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

/** Holds every request back until `release` is called. */
async function startSlowProxy() {
  let release: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  const proxy = createServer(async (request, response) => {
    const { query, variables } = JSON.parse(await text(request));
    await released;
    const { data } = await server.graphql(query, variables);
    response.setHeader('content-type', 'application/json').end(JSON.stringify({ data }));
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => void proxy.close().closeAllConnections());
  return {
    url: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    release,
    asked: once(proxy, 'request'),
  };
}

const envFor = (url: string) => ({ TICKGATE_URL: url, TICKGATE_API_KEY: server.apiKey });

async function exportTo(cwd: string, name = 'secrets.json') {
  expect(await tickgate(['export', '-o', name], { cwd, env: envFor(server.url) })).toMatchObject({ code: 0 });
}

async function startStalledExport(cwd: string) {
  const { url, release, asked } = await startSlowProxy();
  const command = launchTickgate(['export', '-o', 'secrets.json'], { cwd, env: envFor(url) });
  await asked;
  return { ...command, release };
}

test.each(['secrets.json', 'tuesday.json'])(
  "an export to %s removes a killed export's draft",
  async (name) => {
    const cwd = await emptyFolder();
    const { child, ended } = await startStalledExport(cwd);
    child.kill('SIGKILL');
    await ended;
    const [draft] = await readdir(cwd);
    expect((await stat(join(cwd, draft))).mode & 0o777).toBe(0o600);
    await exportTo(cwd, name);
    expect(await readdir(cwd)).toEqual([name]);
  },
);

test('SIGTERM leaves no draft', async () => {
  const cwd = await emptyFolder();
  const { child, ended } = await startStalledExport(cwd);
  child.kill('SIGTERM');
  await ended;
  expect(await readdir(cwd)).toEqual([]);
});

test('an export leaves the draft of a running one alone', async () => {
  const cwd = await emptyFolder();
  const slow = await startStalledExport(cwd);
  await exportTo(cwd);
  const sdk = createTickgate({ url: server.url, apiKey: server.apiKey });
  await sdk.registerClient({ clientId: 'alice', secret: RFC_SECRET, qr: false });
  slow.release();
  expect((await slow.ended).code).toBe(0);
  expect(await readdir(cwd)).toEqual(['secrets.json']);
  expect(JSON.parse(await readFile(join(cwd, 'secrets.json'), 'utf8'))).toMatchObject([
    { secret: RFC_SECRET },
  ]);
});

test('several writers at once all succeed, and the file is that of one', async () => {
  const folder = await emptyFolder();
  const contents = Array.from({ length: 8 }, (_, writer) => `${writer} `.repeat(1000));
  await Promise.all(contents.map((content) => writePrivateFile(join(folder, 'file'), content)));
  expect(contents).toContain(await readFile(join(folder, 'file'), 'utf8'));
  expect(await readdir(folder)).toEqual(['file']);
});

test.each([
  ['secrets.json', ['export', '-o']],
  ['nightly.backup', ['backup']],
  ['new.key', ['master-key', 'generate', '-o']],
])("writing %s removes the drafts of 0.2.0, and none of the user's files", async (name, command) => {
  const cwd = await emptyFolder();
  const privateFiles = [
    ...['.draft', '.old.draft', '.20260131.draft', '.31012026.draft', '.3fa9c1d2.draft.txt'].map(
      (end) => name + end,
    ),
    `my-${name}.3fa9c1d2.draft`,
    'novel.3fa9c1d2.draft',
  ];
  for (const file of [...privateFiles, `${name}.3fa9c1d2.draft`, `${name}.48151623.draft`]) {
    await writeFile(join(cwd, file), 'text', { mode: 0o600 });
  }
  const [shared, link, folder] = ['a', 'b', 'c'].map((digit) => `${name}.${digit.repeat(8)}.draft`);
  await writeFile(join(cwd, shared), 'text');
  await chmod(join(cwd, shared), 0o644);
  await symlink(privateFiles[0], join(cwd, link));
  await mkdir(join(cwd, folder), { mode: 0o700 });

  const env = { ...envFor(server.url), ...server.database.env };
  expect(await tickgate([...command, name], { cwd, env })).toMatchObject({ code: 0 });
  expect((await readdir(cwd)).sort()).toEqual([name, ...privateFiles, shared, link, folder].sort());
});
