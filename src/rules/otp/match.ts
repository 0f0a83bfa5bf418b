import { LEEWAY_SECONDS } from '../time.ts';
import { type CodeSequence, findStep, stepAt } from './code.ts';

export const MAX_WINDOW = 2;

/** How many unused presses of an HOTP token's button are forgiven. */
export const HOTP_LOOK_AHEAD = 10;

/** What an authenticator has spent. Steps are kept, never codes. */
export interface Progress {
  /** Every step up to this one is spent; -1 at first. */
  lastStep: number;
  /** How far a resynchronised TOTP token's clock is ahead of ours. */
  driftSteps: number;
  /**
   * Steps that a fast clock spent before their time. Raising `lastStep` to them instead would shut
   * the user out after correcting the clock; forgetting them would let those codes in twice.
   */
  stepsAhead: number[];
  /** When the database's history last changed, if the secret was there. It is not stored with the secret. */
  historyChangedAt?: Date | null;
}

export type Match = { spent: true; step: number } | { spent: false; step: number; progress: Progress };

export function matchHotp(codeAt: CodeSequence, code: string, progress: Progress): Match | null {
  const { lastStep } = progress;
  const step = findStep(codeAt, code, lastStep + 1 - HOTP_LOOK_AHEAD, lastStep + 1 + HOTP_LOOK_AHEAD);
  if (step === null) return null;
  if (step <= lastStep) return { spent: true, step };
  return { spent: false, step, progress: { ...progress, lastStep: step } };
}

export function isSpent(step: number, { lastStep, stepsAhead }: Progress): boolean {
  return step <= lastStep || stepsAhead.includes(step);
}

/** Marks TOTP steps as spent, and folds those whose time has passed into `lastStep`. */
export function spendSteps(
  progress: Progress,
  steps: number[],
  nowStep: number,
  driftSteps: number,
): Progress {
  const early = driftSteps > 0 ? [...progress.stepsAhead, ...steps] : progress.stepsAhead;
  const stepsAhead = early.filter((step) => step >= nowStep - MAX_WINDOW);
  const settled = [...progress.stepsAhead, ...steps].filter((step) => !stepsAhead.includes(step));
  return { lastStep: Math.max(progress.lastStep, ...settled), driftSteps, stepsAhead };
}

/** The steps that were good when history changed, here or on a slower server. The lost part may have spent them. */
export function stepsInDoubt(
  { historyChangedAt, driftSteps }: Progress,
  period: number,
  window: number,
): number[] {
  if (!historyChangedAt) return [];
  const latest = stepAt(historyChangedAt, period) + window;
  const length = 2 * window + 1 + Math.ceil(LEEWAY_SECONDS / period);
  return [...new Set([driftSteps, 0])].flatMap((drift) =>
    Array.from({ length }, (_, back) => latest + drift - back),
  );
}

export function matchTotp(
  codeAt: CodeSequence,
  code: string,
  progress: Progress,
  { period, window, now }: { period: number; window: number; now: Date },
): Match | null {
  const nowStep = stepAt(now, period);
  // The true time stays good beside a remembered drift; a match there alone forgets the drift.
  for (const drift of new Set([progress.driftSteps, 0])) {
    const step = findStep(codeAt, code, nowStep + drift - window, nowStep + drift + window);
    if (step === null) continue;
    const overtaken =
      drift > 0 && progress.stepsAhead.some((ahead) => step < ahead && ahead <= step + 2 * window);
    if (overtaken || isSpent(step, progress) || stepsInDoubt(progress, period, window).includes(step))
      return { spent: true, step };
    return { spent: false, step, progress: spendSteps(progress, [step], nowStep, drift) };
  }
  return null;
}
