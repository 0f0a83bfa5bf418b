import { sumCodeTallies } from '../../db/log/event-tallies.ts';
import { checkRange } from '../../rules/otp/parameters.ts';
import { OUTCOMES, type Outcome } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import type { Maybe } from '../support/input.ts';

const HOUR_MS = 3_600_000;

const PERIODS = {
  HOUR: { span: 'minute', bucketMs: 60_000, length: 60 },
  DAY: { span: 'hour', bucketMs: HOUR_MS, length: 24 },
  MONTH: { span: 'hour', bucketMs: 24 * HOUR_MS, length: 30 },
} as const;

export type OverviewPeriod = keyof typeof PERIODS;

export interface Bucket {
  startsAt: Date;
  accepted: number;
  refused: number;
}

export interface Refusals {
  outcome: Outcome;
  count: number;
}

export interface Overview {
  accepted: number;
  refused: number;
  bucketSeconds: number;
  buckets: Bucket[];
  refusals: Refusals[];
}

/** Reads the tallies, never the log, so its cost does not grow with the number of events. */
export async function readOverview(
  core: Core,
  caller: Caller,
  input: { period?: Maybe<OverviewPeriod>; utcOffsetMinutes?: Maybe<number> },
): Promise<Overview> {
  authorize(caller, 'overview');
  const { span, bucketMs, length } = PERIODS[input.period ?? 'DAY'];
  const offsetMs =
    Math.round(checkRange('utcOffsetMinutes', input.utcOffsetMinutes ?? 0, -840, 840) / 60) * HOUR_MS;
  const start = (Math.floor((core.now().getTime() + offsetMs) / bucketMs) - length + 1) * bucketMs - offsetMs;
  const buckets = Array.from({ length }, (_, index) => ({
    startsAt: new Date(start + index * bucketMs),
    accepted: 0,
    refused: 0,
  }));
  const totals = new Map<Outcome, number>();
  for (const { startsAt, outcome, count } of await sumCodeTallies(
    core.db,
    caller.account.id,
    span,
    new Date(start),
  )) {
    // A server whose clock is ahead may have written into the future.
    const bucket = buckets[
      Math.min(Math.floor((startsAt.getTime() - start) / bucketMs), length - 1)
    ] as Bucket;
    bucket[outcome === 'VALID' ? 'accepted' : 'refused'] += count;
    totals.set(outcome, (totals.get(outcome) ?? 0) + count);
  }
  const refusals = OUTCOMES.filter((outcome) => outcome !== 'VALID' && totals.has(outcome))
    .map((outcome) => ({ outcome, count: totals.get(outcome) ?? 0 }))
    .sort((a, b) => b.count - a.count);
  return {
    accepted: totals.get('VALID') ?? 0,
    refused: refusals.reduce((sum, { count }) => sum + count, 0),
    bucketSeconds: bucketMs / 1000,
    buckets,
    refusals,
  };
}
