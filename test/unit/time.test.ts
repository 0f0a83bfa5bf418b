import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stepAt } from '../../src/rules/otp/code.ts';
import { matchTotp } from '../../src/rules/otp/match.ts';
import { afterReading } from '../../src/services/core/clock-jumps.ts';

const START = 1_800_000_000;
const DAY = 86_400;
const at = (seconds: number) => new Date((START + seconds) * 1000);
const between = (min: number, max: number) => fc.integer({ min, max });

test('whatever a server a minute behind could accept before history changed is spent afterward', () => {
  const token = fc.record({ period: between(15, 600), window: between(0, 2), driftSteps: between(-40, 40) });
  const property = fc.property(
    token,
    between(0, 600),
    between(0, 60),
    between(-60, 1500),
    (given, change, behind, later) => {
      const { period, window, driftSteps } = given;
      const progress = { lastStep: -1, stepsAhead: [], driftSteps };
      const codeAt = (step: number) => String(step).padStart(10, '0');
      const isAccepted = (step, state, now) =>
        matchTotp(codeAt, codeAt(step), state, { period, window, now })?.spent === false;
      const changed = { ...progress, historyChangedAt: at(change) };
      const steps = Array.from({ length: 101 }, (_, index) => stepAt(at(change), period) - 50 + index);
      const good = steps.filter((step) => isAccepted(step, progress, at(change - behind)));
      expect(good).not.toEqual([]);
      expect(good.filter((step) => isAccepted(step, changed, at(change + later)))).toEqual([]);
    },
  );
  fc.assert(property, { seed: 20, numRuns: 300 });
});

test('for a day, a clock that is set ahead and back gains nothing that deleting goes by', () => {
  const errors = fc.array(
    fc.oneof(
      fc.constant(0),
      between(1, 100).map((tens) => tens * 600),
    ),
    { maxLength: 30 },
  );
  const property = fc.property(between(0, 1000), errors, (days, ahead) => {
    let record = afterReading({ seenAt: null, jumpSeconds: 0, doubtedUntil: null }, at(0));
    for (const [index, error] of ahead.entries()) {
      const trueSeconds = (index + 1) * 60;
      const shown = trueSeconds + (error && error + days * DAY);
      record = afterReading(record, at(shown));
      expect(shown - record.jumpSeconds).toBeLessThanOrEqual(trueSeconds);
    }
  });
  fc.assert(property, { seed: 20, numRuns: 300 });
});
