// What is believed of a clock, and of the times that an earlier one stored.

/** A server whose clock is further from the database's than this judges nothing. */
export const MAX_SKEW_SECONDS = 60;

/** Two servers may each be off by the most, in opposite directions. */
export const LEEWAY_SECONDS = 2 * MAX_SKEW_SECONDS;

/** A right clock stores no later time for something that lasts `seconds` from when it is stored. */
export function horizonOf(now: Date, seconds = 0): Date {
  return new Date(now.getTime() + (seconds + LEEWAY_SECONDS) * 1000);
}

/** Whether `end` is still to come. One that only a clock that ran ahead can have stored counts as past. */
export function isPending(end: Date, now: Date, longestSeconds: number): boolean {
  return now < end && end <= horizonOf(now, longestSeconds);
}
