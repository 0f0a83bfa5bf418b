// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh
// clone. It runs before anything is installed: import only from Node here.
import { createHash } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { parseArgs } from 'node:util';
import { ROOT, run, TSC } from './run.js';

/** @typedef {{ name: string, inputs: string[], output: string, command: string, bin?: string }} Target */

const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json'];
const SDK_INPUTS = [
  ...SETTINGS,
  'scripts/build-sdk.js',
  'sdk/package.json',
  'sdk/tsconfig.json',
  'sdk/src',
  'schema/schema.graphql',
];
const DASHBOARD_INPUTS = [
  ...['index.html', 'src', 'tsconfig.json', 'vite.config.ts'].map((name) => `dashboard/${name}`),
  ...['event-formats', 'export-formats', 'names', 'spreadsheet', 'terminal'].map(
    (name) => `src/formats/${name}.ts`,
  ),
];

/** @type {Target[]} In build order: the server's commands import the SDK. */
const TARGETS = [
  { name: 'sdk', inputs: SDK_INPUTS, output: 'sdk/dist', command: 'node scripts/build-sdk.js' },
  { name: 'server', inputs: [...SDK_INPUTS, 'src'], output: 'dist', command: TSC, bin: 'dist/cli/main.js' },
  {
    name: 'dashboard',
    inputs: [...SDK_INPUTS, ...DASHBOARD_INPUTS],
    output: 'dashboard/dist',
    command: 'node node_modules/vite/bin/vite.js build dashboard',
  },
];

const STAMP = '.build-stamp';

/**
 * By content, because Git and Docker do not keep modification times.
 * @param {string[]} inputs
 * @returns {string}
 */
function fingerprint(inputs) {
  const hash = createHash('sha256');
  const paths = inputs
    .filter((input) => existsSync(input))
    .flatMap((input) =>
      statSync(input).isFile()
        ? input
        : readdirSync(input, { recursive: true }).map((name) => `${input}/${name}`),
    );
  for (const path of paths.sort()) {
    if (statSync(path).isFile()) hash.update(`${path}\0`).update(readFileSync(path));
  }
  return hash.digest('hex');
}

/**
 * @param {Target} target
 * @returns {boolean}
 */
function isStale({ inputs, output }) {
  const stamp = `${output}/${STAMP}`;
  return !existsSync(stamp) || readFileSync(stamp, 'utf8') !== fingerprint(inputs);
}

/**
 * @param {string} file
 * @returns {Record<string, { version?: string, dev?: boolean, optional?: boolean, devOptional?: boolean }>}
 */
function lockedPackages(file) {
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {};
}

/**
 * @param {boolean} withDevTools
 * @returns {boolean}
 */
function isInstalled(withDevTools) {
  const installed = lockedPackages('node_modules/.package-lock.json');
  return Object.entries(lockedPackages('package-lock.json'))
    .filter(
      ([path, { optional, devOptional }]) => path.includes('node_modules/') && !optional && !devOptional,
    )
    .filter(([, { dev }]) => withDevTools || !dev)
    .every(([path, { version }]) => path in installed && installed[path]?.version === version);
}

/** @returns {void} */
function install() {
  console.error('Installing dependencies…');
  // The flags undo what the outer npm may hand down: NODE_ENV=production, --global, --dry-run, --workspace.
  const flags =
    '--include=dev --global=false --dry-run=false --no-save --no-audit --no-fund --loglevel=error';
  run(`npm install ${flags}`, { TICKGATE_INSTALLING: 'true', npm_config_workspace: '' });
}

/**
 * @param {Target} target
 * @returns {void}
 */
function build({ name, inputs, output, command, bin }) {
  console.error(`Building the ${name}…`);
  const stamp = fingerprint(inputs);
  rmSync(output, { recursive: true, force: true });
  mkdirSync(output);
  run(command);
  // `npm link` and npx set this mode only once, and the file is new.
  if (bin) chmodSync(bin, 0o755);
  writeFileSync(`${output}/${STAMP}`, stamp);
}

// The install below runs the `prepare` script, which is this file.
if (!process.env.TICKGATE_INSTALLING) {
  process.chdir(ROOT);
  const { values } = parseArgs({ options: { dev: { type: 'boolean' }, only: { type: 'string' } } });
  const stale = TARGETS.filter(({ name }) => name === (values.only ?? name)).filter(isStale);
  if (!isInstalled(values.dev || stale.length > 0)) install();
  for (const target of stale) build(target);
  // `npm start` needs sh's `exec` for signals to reach the server. This gives cmd.exe a command of that name.
  if (process.platform === 'win32') writeFileSync('node_modules/.bin/exec.cmd', '@%*\r\n');
}
