// Builds sdk/dist. Each subpath in sdk/package.json's `exports` is an entry: "./testing" is sdk/src/testing.ts.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { build } from 'esbuild';
import { ROOT, run, TSC } from './run.js';

process.chdir(`${ROOT}/sdk`);

/** @type {import('esbuild').BuildOptions & { metafile: true }} */
const options = {
  absWorkingDir: process.cwd(),
  entryPoints: Object.values(JSON.parse(readFileSync('package.json', 'utf8')).exports)
    .filter((entry) => entry.import)
    .map((entry) => `src/${basename(entry.import, '.js')}.ts`),
  bundle: true,
  // An import of a node: module fails the build.
  platform: 'browser',
  target: 'es2022',
  metafile: true,
};

/**
 * TypeScript takes a declaration's format from the nearest package.json, so each build gets a copy.
 * @returns {void}
 */
function writeDeclarations() {
  run(`${TSC} -p sdk`);
  for (const file of readdirSync('dist/esm', { recursive: true, encoding: 'utf8' })) {
    if (!file.endsWith('.d.ts')) continue;
    const text = readFileSync(`dist/esm/${file}`, 'utf8').replace(
      /(['"]\.\.?\/[\w./-]+)\.ts(?=['"])/g,
      '$1.js',
    );
    for (const path of [`dist/esm/${file}`, `dist/cjs/${file}`]) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    }
  }
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
}

/**
 * @param {string[]} bundledFiles
 * @returns {void}
 */
function writeNotices(bundledFiles) {
  const folders = new Set(
    bundledFiles.flatMap((file) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
    if (!licence) throw new Error(`${name} is bundled but has no licence file.`);
    return `## ${name} ${version}\n\n${readFileSync(`${folder}/${licence}`, 'utf8').trim()}\n`;
  });
  writeFileSync('dist/THIRD-PARTY-NOTICES.md', ['# Bundled packages\n', ...notices].join('\n'));
}

const [{ metafile }] = await Promise.all([
  build({ ...options, format: 'esm', outdir: 'dist/esm', splitting: true }),
  build({ ...options, format: 'cjs', outdir: 'dist/cjs' }),
]);
writeDeclarations();
copyFileSync('../schema/schema.graphql', 'dist/schema.graphql');
writeNotices(Object.keys(metafile.inputs));
