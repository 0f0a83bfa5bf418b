// The released databases and backups are fixtures. A data folder is too large for one, so each release writes it here.
import { beforeAll, expect, test } from 'vitest';
import { buildRelease, FIRST_RELEASE, RELEASES } from '../releases/build.ts';
import { FIRST_CONTENTS, LATER_CONTENTS } from '../releases/folder-contents.ts';
import { buildEveryRelease, emptyDatabase, startOnRelease } from '../releases/upgrade.ts';
import { createClock } from '../support/server.ts';
import { ON_LOOPBACK } from '../support/webhooks.ts';

beforeAll(buildEveryRelease, 300_000);

test.for(RELEASES)('a data folder opens whole after $version was killed in it', async (release) => {
  const { released, upgrade } = await startOnRelease(release, {
    database: await emptyDatabase('pglite'),
    env: { TICKGATE_WEBHOOK_NETWORKS: 'loopback' },
  });
  const contents = release === FIRST_RELEASE ? FIRST_CONTENTS : [...LATER_CONTENTS, ...FIRST_CONTENTS];
  const checks = [];
  for (const store of contents) checks.push(await store(released));
  // It stands still, so that the wait which was stored last does not run out.
  const clock = createClock();
  released.child.kill('SIGKILL');
  await released.ended;

  const current = await upgrade({ clock, settings: ON_LOOPBACK });

  for (const check of checks.toReversed()) await check(current);
});

test('a clone without the released commit is told how to get it', async () => {
  await expect(buildRelease({ version: '0.0.1', commit: '1'.repeat(40) })).rejects.toThrow(
    /Release 0\.0\.1 is built from commit 1+, which Git cannot find here.*git fetch --unshallow/,
  );
});
