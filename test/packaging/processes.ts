import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';

/** The environment without a developer's own server settings, or the folders of the npm that runs the tests. */
const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(TICKGATE_|DATABASE_URL$|PORT$|NODE_ENV$|npm_config_(local_)?prefix$)/.test(name),
  ),
);

export async function run(cwd, command, args, env = {}) {
  return (await promisify(execFile)(command, args, { cwd, env: { ...cleanEnv, ...env } })).stdout;
}

export async function emptyFolder() {
  const folder = await mkdtemp(join(tmpdir(), 'tickgate-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }), 60_000);
  return folder;
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Runs a command that serves, and waits for the API key of a first start. */
export async function serve(cwd, command, args, env = {}) {
  const port = await freePort();
  const child = spawn(command, [...args, '--port', String(port)], {
    cwd,
    env: { ...cleanEnv, ...env },
    // Its own process group, so that the clean-up reaches a server behind npx.
    detached: true,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  let running = true;
  const closed = once(child, 'close').finally(() => (running = false));
  onTestFinished(async () => {
    if (running) process.kill(-child.pid, 'SIGKILL');
    await closed;
  });

  const findKey = () => /tg_[\w-]{20,}/.exec(output)?.[0];
  await expect.poll(() => !running || Boolean(findKey()), { timeout: 150_000 }).toBe(true);
  expect(running, output).toBe(true);
  return { url: `http://127.0.0.1:${port}`, apiKey: findKey(), child, closed, output };
}
