import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { firstAccountOf } from './first-account.ts';
import { freePort } from './ports.ts';

export const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** V8's optimizing compilers take half of a short run on PGlite, which ends before they pay off. */
export const SHORT_LIVED = ['--no-opt', '--liftoff-only'];

/** The environment without a developer's own server settings, or the folders of the npm that runs the tests. */
const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(TICKGATE_|DATABASE_URL$|PORT$|NODE_ENV$|npm_config_(local_)?prefix$)/.test(name),
  ),
);

export interface ProcessOptions {
  cwd?: string;
  env?: Record<string, string>;
  /** All of its standard input. */
  input?: string | Buffer;
}

/** Starts a process that cannot outlive the test. `output` grows as it prints. */
export function launch(command: string, args: string[], { cwd, env, input }: ProcessOptions = {}) {
  // Its own process group, so that the clean-up reaches a server behind npx.
  const child = spawn(command, args, { cwd, env: { ...cleanEnv, ...env }, detached: true });
  // A command may end without reading its input.
  child.stdin.on('error', () => {}).end(input);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  let running = true;
  const ended = once(child, 'close')
    .then(([code]) => ({ code, ...output }))
    .finally(() => (running = false));
  onTestFinished(async () => {
    if (running && child.pid) process.kill(-child.pid, 'SIGKILL');
    await ended;
  });
  return { child, output, ended, isRunning: () => running };
}

export function launchTickgate(args: string[], options?: ProcessOptions) {
  return launch(process.execPath, [...SHORT_LIVED, CLI, ...args], options);
}

/** Runs the built command line to its end, and resolves to `{ code, stdout, stderr }`. */
export function tickgate(args: string[], options?: ProcessOptions) {
  return launchTickgate(args, options).ended;
}

/** Resolves to what the command printed, and throws if it failed. */
export async function run(cwd: string, command: string, args: string[], env = {}) {
  const result = await launch(command, args, { cwd, env }).ended;
  if (result.code === 0) return result.stdout;
  throw Object.assign(new Error(`${command} failed:\n${result.stdout}${result.stderr}`), result);
}

export async function emptyFolder() {
  const folder = await mkdtemp(join(tmpdir(), 'tickgate-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }), 60_000);
  return folder;
}

/** Runs a command that serves, and waits for its greeting. Only a first start has an `apiKey`. */
export async function serve(cwd: string, command: string, args: string[], env = {}) {
  const port = await freePort();
  const server = launch(command, [...args, '--port', String(port)], { cwd, env });
  const { output, isRunning } = server;
  const isSettled = () => !isRunning() || output.stdout.includes('Tickgate is running');
  await expect.poll(isSettled, { timeout: 240_000 }).toBe(true);
  expect(isRunning(), output.stdout + output.stderr).toBe(true);
  return { ...server, url: `http://127.0.0.1:${port}`, apiKey: firstAccountOf(output.stdout).apiKey };
}

/** The built `tickgate serve`, in a process and, unless `env` names one, with a data folder of its own. */
export async function serveTickgate(env: Record<string, string>, args: string[] = []) {
  const ownFolder = { TICKGATE_DATA_DIR: await emptyFolder() };
  return serve('.', process.execPath, [...SHORT_LIVED, CLI, 'serve', ...args], { ...ownFolder, ...env });
}
