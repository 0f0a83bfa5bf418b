// Everything that the release offered to programs is still there.
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSchema, findBreakingChanges, findDangerousChanges } from 'graphql';
import { expect, onTestFinished, test } from 'vitest';
import { schema } from '../../src/resolvers/schema.ts';
import { buildRelease } from '../releases/build.ts';

const { folder: release } = await buildRelease();
const read = (...path) => readFileSync(join(...path), 'utf8');
const entries = Object.entries(JSON.parse(read(release, 'package.json')).exports).filter(
  ([, to]) => to.import,
);

/** The first line of each error, which starts with its file and line. */
function typeErrors(...files) {
  const flags = ['--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext'];
  const tsc = ['node_modules/typescript/bin/tsc', ...flags, '--types', 'node', '--pretty', 'false'];
  const { stdout, stderr } = spawnSync(process.execPath, [...tsc, ...files], { encoding: 'utf8' });
  return `${stdout}${stderr}`.split('\n').filter((line) => /^\S/.test(line));
}

/** Inside a package, so that "tickgate/sdk" means that package's own. */
function scratchIn(parent) {
  const folder = mkdtempSync(join(parent, 'scratch-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

test("schema/released.graphql is the release's schema, and today's only adds to it", () => {
  const text = read(release, 'schema/schema.graphql');
  expect(read('schema/released.graphql')).toBe(text);
  const released = buildSchema(text);
  expect(findBreakingChanges(released, schema)).toEqual([]);

  const allowed = /^(OPTIONAL_ARG|OPTIONAL_INPUT_FIELD|IMPLEMENTED_INTERFACE)_ADDED$/;
  const mayGrow =
    /added to enum type (AccessEventType|WebhookPauseReason|ChallengeKind|ChallengeMethod|Scope)\.$/;
  const others = findDangerousChanges(released, schema).filter(
    ({ type, description }) => !allowed.test(type) && !mayGrow.test(description),
  );
  expect(others).toEqual([]);
});

test.each(entries)('%s exports every value that it did', async (subpath, { import: file }) => {
  const load = (...path) => import(pathToFileURL(resolve(...path)).href);
  const today = await load(JSON.parse(read('package.json')).exports[subpath].import);
  expect(Object.keys(today)).toEqual(expect.arrayContaining(Object.keys(await load(release, file))));
});

test('a released program, and one that imports every released type, compile against both SDKs', () => {
  const imports = entries.map(([subpath, { import: file }], index) => {
    let declarations = read(release, file.replace(/js$/, 'd.ts'));
    if (subpath === './sdk') declarations += read(release, 'sdk/dist/esm/generated/types.d.ts');
    const names = [
      ...declarations.matchAll(/^export (?:type )?\{([^}]+)\}|^export (?:type|interface) (\w+)/gm),
    ]
      .flatMap(([, list, name]) => name ?? list.replaceAll('type ', '').split(','))
      .map((name) => name.trim())
      .filter(Boolean);
    expect(names).not.toEqual([]);
    return `import type { ${names.map((name) => `${name} as ${name}${index}`)} } from 'tickgate${subpath.slice(1)}';`;
  });
  for (const folder of [scratchIn(release), scratchIn('test/packaging')]) {
    writeFileSync(join(folder, 'imports.ts'), imports.join('\n'));
    copyFileSync('test/packaging/released-usage.ts', join(folder, 'usage.ts'));
    expect(typeErrors(join(folder, 'imports.ts'), join(folder, 'usage.ts'))).toEqual([]);
  }
});

test("today's types catch slips, and narrow results", () => {
  const file = 'test/packaging/narrow-usage.ts';
  const refused = read(file)
    .split('\n')
    .flatMap((line, index) => (line.endsWith('// refused') ? [`${file}(${index + 1}`] : []));
  expect(typeErrors(file).map((error) => error.split(',')[0])).toEqual(refused);
});
