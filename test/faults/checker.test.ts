import { expect, test } from 'vitest';
import { check } from './checker.ts';

const SECRET = { name: 'a secret', bytes: Buffer.from('12345678901234567890'), text: 'GEZDGNBVGY3TQOJQ' };

/**
 * A step with a `type` is a change, and any other an attempt. `logged: null` leaves it out of the log, and
 * `outcome: null` leaves an attempt unanswered.
 */
function historyOf(steps, failures = 0) {
  const sent = steps.map((step, index) => ({
    ...{ id: `a${index}`, clientId: 'alice', requestId: null, kind: 'otp', step: 1, sentAt: 0, skewMs: 0 },
    ...{ logged: step.outcome ?? step.type, done: true, ...step },
  }));
  const log = sent
    .filter(({ logged }) => logged)
    .map(({ id, type, clientId, key, logged, repeat, sentAt, skewMs }, index) => ({
      seq: index + 1,
      type: type ?? (repeat ? 'ANSWER_REPEATED' : logged === 'VALID' ? 'CODE_ACCEPTED' : 'CODE_REJECTED'),
      ...{
        outcome: type ? null : logged,
        clientId,
        apiKeyId: key,
        userAgent: id,
        occurredAt: sentAt + skewMs,
      },
    }));
  return {
    ...{
      attempts: sent.filter(({ type }) => !type),
      changes: sent.filter(({ type }) => type),
      redemptions: [],
    },
    ...{ policy: { throttleAfter: 2, lockAfter: 4 }, clockSpreadMs: 10_000, log, received: log },
    ...{ failureCounts: { alice: failures }, dump: '', secrets: [SECRET] },
  };
}

const broken = (history) => [...new Set(check(history).map(({ promise }) => promise))];
const valid = { outcome: 'VALID' };
const retried = { ...valid, requestId: 'r' };
const lost = (logged) => ({ outcome: null, logged });
const recovery = { ...valid, kind: 'recovery' };
const rotation = { type: 'SECRET_ROTATED', id: 'second' };
const again = [{ type: 'CLIENT_REMOVED' }, { type: 'CLIENT_REGISTERED' }];
const [suspension, resumption] = [{ type: 'CLIENT_SUSPENDED' }, { type: 'CLIENT_RESUMED' }];
const passMade = { type: 'RECOVERY_PASS_CREATED', id: 'pass' };
const pass = { ...valid, kind: 'pass', secretId: 'pass' };
const revocation = { type: 'API_KEY_REVOKED', clientId: null, apiKeyId: 'k' };
const keyRefused = { outcome: 'KEY_REFUSED', logged: null };
const wrongAt = (...seconds) =>
  seconds.map((at) => ({ kind: 'wrong', outcome: 'INVALID', sentAt: at * 1000 }));

test.each([
  ['a replay that is refused', [valid, { outcome: 'REPLAYED' }], 0, []],
  ['a lost attempt that happened', [lost('VALID'), { outcome: 'REPLAYED' }], 0, []],
  ['a lost attempt that did not', [lost(null), valid], 0, []],
  ['a retry', [retried, { ...retried, repeat: true }], 0, []],
  [
    'a retry after a twin that came before the registration',
    [...again, retried, { ...retried, outcome: 'UNKNOWN_CLIENT' }, { ...retried, repeat: true }],
    0,
    [],
  ],
  ['waits shortened by the spread once', wrongAt(0, 0, 20, 80), 4, []],
  ['a recovery code on a locked client', [...wrongAt(0, 0, 30, 90), recovery], 0, []],
  ['a refusal during a suspension', [suspension, { outcome: 'LOCKED' }, resumption, valid], 0, []],
  ['a code accepted during a suspension', [suspension, valid], 0, ['suspension']],
  [
    'a retry repeated during one',
    [retried, suspension, { ...retried, repeat: true }],
    0,
    ['single use', 'suspension'],
  ],
  ['a pass on a locked client', [...wrongAt(0, 0, 30, 90), passMade, pass], 0, []],
  ['a pass twice', [passMade, { ...pass, ...lost('VALID') }, pass], 0, ['single use']],
  ['a pass that a suspension ended', [passMade, suspension, resumption, pass], 0, ['single use']],
  ['a code of the phone that a pass ended', [passMade, valid], 0, ['single use']],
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
  ['a retry after another attempt', [retried, { outcome: 'REPLAYED' }, { ...retried, repeat: true }], 0, []],
  ['the same step of a new secret', [valid, rotation, { ...valid, secretId: 'second' }], 0, []],
  ['a later step after a removal', [valid, ...again, { ...valid, step: 2 }], 0, []],
  ['failures that a rotation cleared', [...wrongAt(0, 0), rotation, ...wrongAt(1)], 1, []],
  ['a key until its revocation', [{ ...valid, key: 'k' }, revocation, keyRefused], 0, []],
  ['an old secret after a rotation', [rotation, valid], 0, ['single use']],
  ['a retry after a rotation', [retried, rotation, { ...retried, repeat: true }], 0, ['single use']],
  ['a code twice across a removal', [lost('VALID'), ...again, valid], 0, ['single use']],
  ['a code of a removed client', [again[0], valid], 0, ['single use']],
  ['a lost rotation', [{ ...rotation, logged: null }], 0, ['log']],
  ['an event for a refused key', [{ ...keyRefused, logged: 'REPLAYED' }], 0, ['log']],
  ['a key after its revocation', [revocation, { ...valid, key: 'k' }], 0, ['revocation']],
  ['a lost revocation', [{ ...revocation, logged: null }], 0, ['revocation']],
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

/** The steps `before` reached the standby, `undone` did not, and `after` follow its promotion. */
function failoverOf(before, undone, after, failures = 0) {
  const history = historyOf([...before, ...undone, ...after], failures);
  const log = history.log
    .toSpliced(before.length, undone.length)
    .map((event, at) => ({ ...event, seq: at + 1 }));
  return {
    ...history,
    log,
    received: log,
    lost: history.log.slice(before.length, before.length + undone.length),
  };
}

const totp = { ...valid, isTimeBased: true };
const secondTotp = { ...totp, secretId: 'second' };
const secondAgain = [again[0], { ...again[1], secretId: 'second' }];

test.each([
  ['an HOTP code that comes back', [], [valid], [valid], []],
  ['a recovery code that comes back', [], [recovery], [recovery], []],
  ['guesses that are forgotten', [], wrongAt(0, 0), [valid], []],
  ['a key that comes back', [], [revocation], [{ ...valid, key: 'k' }], []],
  ['a secret that comes back', [], [rotation], [valid], []],
  ['a TOTP code of a secret that was lost', [], [rotation, secondTotp], [...secondAgain, secondTotp], []],
  ['a TOTP code that comes back', [], [totp], [totp], ['single use']],
  ['the same, unanswered at first', [], [{ ...totp, ...lost('VALID') }], [totp], ['single use']],
  ['the same, across a removal', [], [totp], [...again, totp], ['single use']],
  ['a code that comes back twice', [], [valid], [valid, valid], ['single use']],
  ['a code twice on the old primary', [valid], [valid], [], ['single use']],
  ['a code from before the lost stretch', [valid], [recovery], [valid], ['single use']],
  ['a key revoked before it', [revocation], [recovery], [{ ...valid, key: 'k' }], ['revocation']],
  ['an answer that neither log has', [], [recovery], [{ ...valid, logged: null }], ['log']],
  ['another outcome in the lost stretch', [], [{ ...valid, logged: 'REPLAYED' }], [], ['log']],
])('after a failover, the checker judges %s', (_name, before, undone, after, promises) => {
  expect(broken(failoverOf(before, undone, after))).toEqual(promises);
});

const LOGGED = { first: 'CHALLENGE_REDEEMED', again: 'ANSWER_REPEATED', refused: 'CHALLENGE_REFUSED' };

test.each([
  [
    'a second request that is refused',
    [
      ['PASSED', 'first'],
      ['ALREADY_REDEEMED', 'refused'],
    ],
    [],
  ],
  [
    'a retry',
    [
      [null, 'first', 'r'],
      ['PASSED', 'again', 'r'],
    ],
    [],
  ],
  [
    'a request that never arrived',
    [
      [null, null],
      ['PASSED', 'first'],
    ],
    [],
  ],
  [
    'a proof that is redeemed twice',
    [
      [null, 'first'],
      ['PASSED', 'first'],
    ],
    ['redemption'],
  ],
  [
    "another request's answer",
    [
      ['PASSED', 'first', 'r'],
      ['PASSED', 'again', 's'],
    ],
    ['redemption'],
  ],
  [
    'a repeat without a requestId',
    [
      ['PASSED', 'first'],
      ['PASSED', 'again'],
    ],
    ['redemption'],
  ],
  ['an answer that was not committed', [['PASSED', null]], ['redemption']],
  ['a pass that is logged as a refusal', [['PASSED', 'refused']], ['redemption']],
])('of redemptions, the checker judges %s', (_name, steps, promises) => {
  const redemptions = steps.map(([outcome, logged, requestId = null], index) => ({
    id: `r${index}`,
    challengeId: 'c',
    outcome,
    logged,
    requestId,
  }));
  const log = redemptions
    .filter(({ logged }) => logged)
    .map(({ id, logged }, index) => ({ seq: index + 1, type: LOGGED[logged], userAgent: id }));
  expect(broken({ ...historyOf([]), redemptions, log, received: log })).toEqual(promises);
});
