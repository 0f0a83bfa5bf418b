// Builds a released commit from Git's history, once, for the upgrade tests and the benchmark.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CACHE, CHECKOUT } from '../support/cache.ts';

export interface Release {
  version: string;
  commit: string;
}

/** Oldest first. */
export const RELEASES: Release[] = [
  { version: '0.1.0', commit: 'a4e216e9e08103a4907118e100f355428e7b28fb' },
  { version: '0.2.0', commit: 'd6d45990f3b2c84ca28f4b8ade5ca6f69a17629d' },
];

export const FIRST_RELEASE = RELEASES[0] as Release;

/** The latest, which today's surface and speed are compared with. */
export const RELEASE = RELEASES.at(-1) as Release;

/** All that the server and the SDK are built with. The other tools, and every install script, are left out. */
const BUILD_TOOLS = /^(typescript|esbuild|eventsource-parser|@types\/node)$/;

const run = (cwd: string, command: string, args: string[]) =>
  // On Windows npm is a script of the shell's.
  promisify(execFile)(command, args, { cwd, shell: command === 'npm' && process.platform === 'win32' }).catch(
    (error) => {
      throw new Error(`${error.message}${error.stdout ?? ''}`);
    },
  );

async function requireCommit({ version, commit }: Release) {
  await run(CHECKOUT, 'git', ['cat-file', '-e', `${commit}^{commit}`]).catch((cause) => {
    throw new Error(
      `Release ${version} is built from commit ${commit}, which Git cannot find here. ` +
        'Work in a full clone; "git fetch --unshallow" completes a shallow one.',
      { cause },
    );
  });
}

/** The release's own lockfile decides every version. */
async function install(folder: string) {
  const file = join(folder, 'package.json');
  const manifest = JSON.parse(await readFile(file, 'utf8'));
  const tools = Object.entries(manifest.devDependencies).filter(([name]) => BUILD_TOOLS.test(name));
  await writeFile(file, JSON.stringify({ ...manifest, devDependencies: Object.fromEntries(tools) }));
  const flags = ['--ignore-scripts', '--include=dev', '--prefer-offline', '--no-audit', '--no-fund'];
  await run(folder, 'npm', ['install', ...flags]);
}

async function build(release: Release, folder: string) {
  await requireCommit(release);
  console.error(`Building release ${release.version} in ${folder}…`);
  await mkdir(CACHE, { recursive: true });
  // Made aside and renamed, so that an interrupted build is never taken for a whole one.
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    await run(CHECKOUT, 'git', ['archive', '--output', join(draft, 'source.tar'), release.commit]);
    await run(draft, 'tar', ['-xf', 'source.tar']);
    await install(draft);
    await run(draft, process.execPath, ['scripts/build-sdk.js']);
    await run(draft, process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck']);
    await rename(draft, folder).catch((error) => {
      // Another process may have been quicker.
      if (!existsSync(folder)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

/** Resolves to the paths of the release's command line and SDK. Its dashboard is not built. */
export async function buildRelease(release = RELEASE) {
  const folder = join(CACHE, `release-${release.commit.slice(0, 7)}`);
  if (!existsSync(folder)) await build(release, folder);
  return { folder, cli: join(folder, 'dist/cli/main.js'), sdk: join(folder, 'sdk/dist/esm/index.js') };
}
