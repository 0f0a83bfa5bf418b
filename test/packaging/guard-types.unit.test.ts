import { expect, test } from 'vitest';
import { run } from '../support/processes.ts';

test("the built guard's types fit those of Express, Fastify and Hono", async () => {
  const flags = ['--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext'];
  expect(await run('.', 'npx', ['tsc', ...flags, '--types', 'node', 'test/packaging/guard-usage.ts'])).toBe(
    '',
  );
});
