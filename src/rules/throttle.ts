import type { ClientState, Policy, Prospects } from './state.ts';

const FIRST_WAIT_SECONDS = 30;
export const LONGEST_WAIT_SECONDS = 3600;

export const NO_FAILURES = { failureCount: 0, throttledUntil: null, lockedAt: null } as const;

/** When guessing may go on after the given number of failures in a row; null means at once. */
export function endOfWait(failures: number, throttleAfter: number, now: Date): Date | null {
  if (failures < throttleAfter) return null;
  const seconds = Math.min(FIRST_WAIT_SECONDS * 2 ** (failures - throttleAfter), LONGEST_WAIT_SECONDS);
  return secondsAfter(now, seconds);
}

/** A wait that was stored under a clock that ran ahead lasts no longer than the longest. Else it is `until` itself. */
export function boundedWait(until: Date | null, now: Date): Date | null {
  return secondsUntil(until, now) > LONGEST_WAIT_SECONDS ? secondsAfter(now, LONGEST_WAIT_SECONDS) : until;
}

export function prospectsOf(
  client: Pick<ClientState, keyof typeof NO_FAILURES>,
  { throttleAfter, lockAfter }: Policy,
  now: Date,
): Prospects {
  const locked = client.lockedAt !== null;
  if (locked || secondsUntil(client.throttledUntil, now) > 0) return { attemptsLeft: 0, locked };
  // Once the waits have begun, each is followed by a single attempt.
  return { attemptsLeft: Math.max(1, Math.min(throttleAfter, lockAfter) - client.failureCount), locked };
}

export function secondsAfter(time: Date, seconds: number): Date {
  return new Date(time.getTime() + seconds * 1000);
}

/** Whole seconds, rounded up so that waiting them is enough; 0 once the time has come. */
export function secondsUntil(time: Date | null, now: Date): number {
  return time === null ? 0 : Math.max(0, Math.ceil((time.getTime() - now.getTime()) / 1000));
}
