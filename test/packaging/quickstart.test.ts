import { expect, test } from 'vitest';
import { emptyFolder, run, serve } from '../support/processes.ts';

test('the quickstart runs twice against npm start, which stops on SIGTERM', {
  timeout: 180_000,
}, async () => {
  const env = { TICKGATE_DATA_DIR: await emptyFolder(), NODE_ENV: 'production' };
  const { url, apiKey, child, closed } = await serve('.', 'npm', ['start', '--'], env);
  const quickstart = (key) =>
    run('.', 'node', ['examples/quickstart.js'], { TICKGATE_URL: url, TICKGATE_API_KEY: key });

  for (const output of [await quickstart(apiKey), await quickstart(apiKey)]) {
    expect(output).toContain('█');
    expect(output).toContain('The current code: VALID\nThe same code again: REPLAYED');
    expect(output.match(/CODE_\w+|CLIENT_\w+/g)).toEqual([
      'CODE_REJECTED',
      'CODE_ACCEPTED',
      'CLIENT_REGISTERED',
    ]);
  }
  await expect(quickstart('tg_wrong')).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^UNAUTHENTICATED: .*\n$/),
  });

  // To npm alone, as a process manager sends it.
  child.kill('SIGTERM');
  expect(await closed).toEqual([0, null]);
  await expect(fetch(`${url}/healthz`)).rejects.toThrow();
});
