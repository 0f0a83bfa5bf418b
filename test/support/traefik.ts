import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sendRaw } from './gate.ts';
import { freePort } from './ports.ts';
import { emptyFolder, launch } from './processes.ts';
import { until } from './subscriptions.ts';

const STAY_HERE = ['--global.checkNewVersion=false', '--global.sendAnonymousUsage=false'];

/** Traefik on two ports of loopback, with its self-signed certificate, until the test ends. */
export async function startTraefik(files: Record<string, string>, site = 'https://127.0.0.1') {
  const { protocol, host } = new URL(site);
  const folder = await emptyFolder();
  await mkdir(join(folder, 'dynamic'));
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, 'dynamic', name), text);
  const addresses = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const entryPoints = addresses.map((address, index) => `--entryPoints.port${index}.address=${address}`);
  const traefik = launch('traefik', [...STAY_HERE, ...entryPoints, '--providers.file.directory=dynamic'], {
    cwd: folder,
  });
  const urls = addresses.map((address) => `${protocol}//${address}`);
  // It listens before it has read its routes.
  const isRouting = () =>
    sendRaw(urls[0], '/', { headers: { host } }).then(
      ({ status }) => status !== 404,
      () => false,
    );
  await until(() => !traefik.isRunning() || isRouting());
  if (!traefik.isRunning()) throw new Error(traefik.output.stdout + traefik.output.stderr);
  return urls;
}
