import { expect, test } from 'vitest';
import { check } from './checker.ts';

const SECRET = { name: 'a secret', bytes: Buffer.from('12345678901234567890'), text: 'GEZDGNBVGY3TQOJQ' };

/** `logged: null` leaves an attempt out of the log, and `outcome: null` leaves it unanswered. */
function historyOf(steps, failures = 0) {
  const attempts = steps.map((step, index) => ({
    ...{ id: `a${index}`, clientId: 'alice', requestId: null, kind: 'otp', step: 1, sentAt: 0, skewMs: 0 },
    ...{ logged: step.outcome, ...step },
  }));
  const log = attempts
    .filter(({ logged }) => logged)
    .map(({ id, logged, repeat, sentAt, skewMs }, index) => ({
      seq: index + 1,
      type: repeat ? 'ANSWER_REPEATED' : logged === 'VALID' ? 'CODE_ACCEPTED' : 'CODE_REJECTED',
      ...{ outcome: logged, clientId: 'alice', userAgent: id, occurredAt: sentAt + skewMs },
    }));
  return {
    ...{ policy: { throttleAfter: 2, lockAfter: 4 }, clockSpreadMs: 10_000, attempts, log, received: log },
    ...{ failureCounts: { alice: failures }, dump: '', secrets: [SECRET] },
  };
}

const broken = (history) => [...new Set(check(history).map(({ promise }) => promise))];
const valid = { outcome: 'VALID' };
const retried = { ...valid, requestId: 'r' };
const lost = (logged) => ({ outcome: null, logged });
const recovery = { ...valid, kind: 'recovery' };
const wrongAt = (...seconds) =>
  seconds.map((at) => ({ kind: 'wrong', outcome: 'INVALID', sentAt: at * 1000 }));

test.each([
  ['a replay that is refused', [valid, { outcome: 'REPLAYED' }], 0, []],
  ['a lost attempt that happened', [lost('VALID'), { outcome: 'REPLAYED' }], 0, []],
  ['a lost attempt that did not', [lost(null), valid], 0, []],
  ['a retry', [retried, { ...retried, repeat: true }], 0, []],
  ['waits shortened by the spread once', wrongAt(0, 0, 20, 80), 4, []],
  ['a recovery code on a locked client', [...wrongAt(0, 0, 30, 90), recovery], 0, []],
  ['a code accepted twice', [valid, valid], 0, ['single use']],
  ['the same, once unanswered', [lost('VALID'), valid], 0, ['single use']],
  ['a retry decided anew', [retried, retried], 0, ['single use']],
  ['a repeat of nothing', [{ ...retried, repeat: true }], 0, ['single use']],
  ['an older step', [{ ...valid, step: 2 }, valid], 0, ['single use']],
  ['a recovery code twice', [{ ...recovery, ...lost('VALID') }, recovery], 0, ['single use']],
  ['a wrong code accepted', [{ ...valid, kind: 'wrong' }], 0, ['single use', 'guesses']],
  ['a lost commit', [{ ...valid, logged: null }, valid], 0, ['single use', 'log']],
  ['a wait shortened by more', wrongAt(0, 0, 19.999), 3, ['guesses']],
  ['waits shortened twice', wrongAt(0, 0, 20, 70), 4, ['guesses']],
  ['a guess past the lock', wrongAt(0, 0, 30, 90, 9000), 5, ['guesses']],
  ['a lost count', wrongAt(0, 0), 1, ['guesses']],
  ['a wait without failures', [{ outcome: 'THROTTLED' }], 0, ['guesses']],
  ['another outcome in the log', [{ ...valid, logged: 'REPLAYED' }], 0, ['log']],
])('the checker judges %s', (_name, steps, failures, promises) => {
  expect(broken(historyOf(steps, failures))).toEqual(promises);
});

test('the checker sees gaps, strays, doubles and secrets', () => {
  const history = historyOf([valid, { outcome: 'REPLAYED' }]);
  const [first, second] = history.log;
  for (const received of [[first], [second, first], [first, second, second]])
    expect(broken({ ...history, received })).toEqual(['log']);
  for (const log of [
    [first, { ...second, seq: 3 }],
    [first, second, { ...second, seq: 3 }],
    [first, second, { ...second, seq: 3, userAgent: 'stray' }],
  ])
    expect(broken({ ...history, log, received: log })).toEqual(['log']);
  for (const dump of [SECRET.text, `\\x${SECRET.bytes.toString('hex')}`, SECRET.bytes.toString('base64')])
    expect(broken({ ...history, dump })).toEqual(['dump']);
});
