import { readFileSync } from 'node:fs';
import { minVersion, satisfies } from 'semver';
import { expect, test } from 'vitest';

const read = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

// Development tools too: under --engine-strict, the npm of Node.js 20 also checks what --omit=dev leaves out.
test('every locked package runs on the oldest Node.js that Tickgate does', () => {
  const oldest = minVersion(read('package.json').engines.node);
  const packages: Record<string, { engines?: { node?: string } }> = read('package-lock.json').packages;
  const tooNew = Object.entries(packages)
    .filter(([, { engines }]) => !satisfies(oldest, engines?.node ?? '*'))
    .map(([path, { engines }]) => `${path} asks for ${engines.node}`);
  expect(tooNew).toEqual([]);
});
