import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/**
 * Runs a command in the repository's root and exits if it fails. All its output goes to stderr,
 * because `npm pack` prints its result on stdout.
 * @param {string} command
 * @param {Record<string, string>} [env]
 * @returns {void}
 */
export function run(command, env) {
  const { status } = spawnSync(command, {
    cwd: ROOT,
    shell: true,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, ...env },
  });
  if (status === 0) return;
  console.error(`"${command}" failed.`);
  process.exit(status ?? 1);
}

export const TSC = 'node node_modules/typescript/bin/tsc';
