import { expect, inject, test } from 'vitest';
import { tally } from '../support/codes.ts';
import { check } from './checker.ts';
import { deploy } from './deployment.ts';
import { FAULTS } from './faults.ts';
import { KEY_REFUSED } from './history.ts';
import { record } from './record.ts';

const seed = inject('seed');
/** Just under the first wait, so that the fast server ends waits within a short run. */
const SKEW_MS = 28_000;

const CHANGES = [
  'API_KEY_REVOKED',
  'SECRET_ROTATED',
  'CLIENT_REMOVED',
  'CLIENT_REGISTERED',
  'CLIENT_SUSPENDED',
  'RECOVERY_PASS_CREATED',
];

const count = (attempts, outcome, kind = undefined) =>
  attempts.filter((sent) => sent.outcome === outcome && sent.kind === (kind ?? sent.kind)).length;

test.each([
  { name: 'on PostgreSQL', pgBouncer: false, lockAfter: 6 },
  { name: 'through PgBouncer', pgBouncer: true, lockAfter: 100 },
])('three servers keep the promises under faults, $name', async ({ pgBouncer, lockAfter }) => {
  const deployment = await deploy({ skews: [0, 0, SKEW_MS], pgBouncer });
  const { query, servers } = deployment;
  expect(await query('select count(*)::int from accounts')).toEqual([{ count: 1 }]);
  expect(await query("select * from pg_locks where locktype = 'advisory'")).toEqual([]);

  const { history, fired, loadSeconds, merged, surprises, connections } = await record(deployment, {
    seed,
    changing: true,
    attempts: inject('attempts'),
    lockAfter,
    faults: Object.keys(FAULTS),
    seconds: inject('seconds'),
    isEnough: (attempts, changes, redemptions) =>
      ['PASSED', 'ALREADY_REDEEMED'].every((outcome) => count(redemptions, outcome) >= 30) &&
      CHANGES.every((type) => changes.filter((one) => one.done && one.type === type).length >= 3) &&
      count(attempts, KEY_REFUSED) > 0 &&
      count(attempts, 'VALID', 'otp') >= 100 &&
      count(attempts, 'VALID', 'recovery') > 0 &&
      count(attempts, 'VALID', 'pass') > 0 &&
      count(attempts, 'REPLAYED', 'pass') > 0 &&
      ['REPLAYED', 'INVALID', 'THROTTLED'].every((outcome) => count(attempts, outcome) >= 10) &&
      (lockAfter === 100 ||
        count(
          attempts.filter(({ clientId }) => !clientId.startsWith('helped')),
          'LOCKED',
        ) > 0),
  });
  const { attempts, changes, log, dump } = history;
  const logged = new Set(log.map(({ userAgent }) => userAgent));
  const fates = attempts.map(
    ({ id, outcome }) => outcome ?? `unanswered, ${logged.has(id) ? '' : 'not '}decided`,
  );
  const violations = check(history);
  console.log(
    `Seed ${seed}: ${attempts.length} attempts in ${loadSeconds} s, ${violations.length} violations`,
    {
      attempts: tally(fates),
      redemptions: tally(history.redemptions.map(({ outcome }) => outcome ?? 'unanswered')),
      merged,
      changes: tally(changes.filter(({ done }) => done).map(({ type }) => type)),
      faults: tally(fired),
      events: log.length,
      peakMegabytes: Math.round(process.resourceUsage().maxRSS / 1024),
    },
  );

  expect(violations.slice(0, 20)).toEqual([]);
  expect(surprises.slice(0, 20)).toEqual([]);
  expect(count(attempts, null)).toBeGreaterThan(0);
  expect(log.some(({ type }) => type === 'ANSWER_REPEATED')).toBe(true);
  expect(connections).toBeGreaterThan(1);
  expect(dump).toMatch(/"sealed_secret":"\\\\x[0-9a-f]{40}/);
  const said = servers.map(({ lives }) => lives.map(({ output }) => output.stderr).join(''));
  expect(said[2]).toContain('Check NTP');
  expect(said.join('').match(/^.*"level":"(error|fatal)".*$/gm)).toBeNull();
  expect(servers.map(({ lives }) => lives.at(-1).isRunning())).toEqual([true, true, true]);
});

test('without the locks, the checker finds codes and proofs accepted twice and guesses not counted', async () => {
  const { history } = await record(await deploy({ skews: [0, 0, 0], withoutLocks: true }), {
    lockAfter: 100,
    seed,
    faults: [],
    changing: false,
    isEnough(attempts, _changes, redemptions) {
      const passed = redemptions.filter(({ outcome, requestId }) => outcome === 'PASSED' && !requestId);
      const hasRaced = new Set(passed.map(({ challengeId }) => challengeId)).size < passed.length;
      return hasRaced && count(attempts, 'VALID') >= 150 && count(attempts, 'THROTTLED') >= 20;
    },
  });
  const found = tally(check(history).map(({ promise }) => promise));
  console.log('Violations without the locks:', found);
  expect(Object.keys(found)).toEqual(['single use', 'redemption', 'guesses']);
});
