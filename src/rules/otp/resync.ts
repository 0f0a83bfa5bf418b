import { horizonOf } from '../time.ts';
import { type CodeSequence, sameCode, stepAt } from './code.ts';
import { isSpent, MAX_WINDOW, type Match, type Progress, spendSteps } from './match.ts';

/** How far a token may have strayed: presses of its button, or steps (12.5 hours at 30 s). */
export const SEARCH_STEPS = 1500;

export interface Device extends Progress {
  /** Null for HOTP. */
  period: number | null;
}

/** The step whose code the device should be showing. */
export function expectedStep({ period, lastStep }: Device, now: Date): number {
  return period === null ? lastStep + 1 : stepAt(now, period);
}

/** The step nearest to `centre` that fits. */
export function searchAround(centre: number, reach: number, fits: (step: number) => boolean): number | null {
  for (let distance = 0; distance <= reach; distance++) {
    for (const step of new Set([centre - distance, centre + distance])) {
      if (step >= 0 && fits(step)) return step;
    }
  }
  return null;
}

/** Only a server whose clock ran ahead spends all steps up to one that is still to come. */
export function hasSpentFuture({ period, lastStep }: Device, now: Date): boolean {
  return period !== null && lastStep > stepAt(horizonOf(now), period) + MAX_WINDOW;
}

/** The step that was really accepted stays spent. */
function withoutFutureSteps(device: Device, now: Date): Device {
  if (!hasSpentFuture(device, now)) return device;
  return { ...device, lastStep: -1, stepsAhead: [...device.stepsAhead, device.lastStep] };
}

/** Finds two consecutive codes, and spends both. The match's step is that of the second. */
export function resynchronize(
  codeAt: CodeSequence,
  [first, second]: [string, string],
  stored: Device,
  now: Date,
): Match | null {
  const device = withoutFutureSteps(stored, now);
  const centre = expectedStep(device, now);
  const fits = (step: number): boolean =>
    step > 0 && sameCode(codeAt(step), second) && sameCode(codeAt(step - 1), first);
  const step = searchAround(centre, SEARCH_STEPS, fits);
  if (step === null) return null;
  if (isSpent(step, device)) return { spent: true, step };
  const progress =
    device.period === null
      ? { lastStep: step, driftSteps: 0, stepsAhead: [] }
      : spendSteps(device, [step - 1, step], centre, step - centre);
  return { spent: false, step, progress };
}
