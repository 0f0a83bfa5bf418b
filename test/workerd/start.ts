// workerd is 150 MB, so it has a lockfile of its own: `npm start` and `npm ci` do without it.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect } from 'vitest';
import { freePort } from '../support/ports.ts';
import { emptyFolder, launch, run } from '../support/processes.ts';

const HERE = import.meta.dirname;

let installing: Promise<unknown> | undefined;

const configOf = (port: number, compatibility: string) => `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [(name = "worker.js", esModule = embed "worker.js")],
      bindings = [(name = "GIVEN", json = embed "given.json")],
      ${compatibility},
    )),
    (name = "internet", network = (allow = ["127.0.0.1/32"])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
);`;

/** Serves worker.js until the test ends. `output` grows as workerd prints. */
export async function startWorker(given: object, compatibility: string) {
  installing ??= run(HERE, 'npm', ['ci', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund']);
  await installing;
  const [folder, port] = [await emptyFolder(), await freePort()];
  await build({
    entryPoints: [join(HERE, 'worker.js')],
    outdir: folder,
    bundle: true,
    format: 'esm',
    external: ['cloudflare:workers'],
  });
  await writeFile(join(folder, 'given.json'), JSON.stringify(given));
  await writeFile(join(folder, 'config.capnp'), configOf(port, compatibility));
  const workerd = join(HERE, 'node_modules/.bin/workerd');
  const { output, isRunning } = launch(workerd, ['serve', '--control-fd=1', 'config.capnp'], { cwd: folder });
  await expect.poll(() => !isRunning() || output.stdout.includes('"listen"'), { timeout: 60_000 }).toBe(true);
  expect(isRunning(), output.stderr).toBe(true);
  return { url: `http://127.0.0.1:${port}`, output };
}
