// The guide's files, with the real generator and the real compiler.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectFolder } from '../docs/inspect.ts';
import { blocksOf } from '../docs/markdown.ts';
import { run } from '../support/processes.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();

const CHECKS = `
export async function check() {
  const count: number = clients.totalCount;
  // @ts-expect-error It was not selected.
  clients.nodes;
  // @ts-expect-error The variables are missing.
  await tickgate.request(Start);
  // @ts-expect-error There is no such status.
  await tickgate.request(Start, { status: 'ASLEEP' });
  for await (const { accessEvents } of tickgate.subscribe(Newcomers)) {
    // @ts-expect-error It may be null.
    const clientId: string = accessEvents.clientId;
  }
  const plain = await tickgate.request<{ accessLogCursor: string }>('{ accessLogCursor }');
  return [count, plain.accessLogCursor.length];
}`;

test.each(['documentNode', 'string'])(
  'the client preset with the documentMode %s is typed, and runs',
  async (mode) => {
    const cwd = await projectFolder();
    const { apiKey } = await server.createTenant();
    const endings = { 'codegen.yml': `      documentMode: ${mode}\n`, 'watch.ts': CHECKS };
    for (const { marks, text } of blocksOf('docs/guides/typed-queries.md').filter(({ marks }) => marks.file))
      await writeFile(
        join(cwd, marks.file),
        text.replace('http://127.0.0.1:8080', server.url) + endings[marks.file],
      );
    await run(cwd, 'node_modules/.bin/graphql-codegen', []);
    const flags = [
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
      '--types',
      'node',
      '--outDir',
      'built',
    ];
    expect(await run(cwd, 'node_modules/.bin/tsc', [...flags, 'watch.ts'])).toBe('');
    expect(await run(cwd, 'node', ['built/watch.js'], { TICKGATE_API_KEY: apiKey })).toMatch(
      /^0 locked\nWelcome, user-\d+\n$/,
    );
  },
);
