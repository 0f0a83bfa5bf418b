import type { Challenge } from '../../db/clients/rows.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { horizonOf, isPending } from '../../rules/time.ts';

const IDLE_SECONDS = 10 * 60;
const LONGEST_SECONDS = 60 * 60;
/** Past the cap, for a browser on its way back and the redemption. */
const LEAVING_SECONDS = 60;

type Times = Pick<Challenge, 'createdAt' | 'expiresAt'>;

/** A challenge gets this long when it is made, and again when it is passed, so that no proof is spent for nothing. */
export const endOfLifetime = (now: Date): Date => secondsAfter(now, IDLE_SECONDS);

export function isInTime({ createdAt, expiresAt }: Times, now: Date): boolean {
  return createdAt <= horizonOf(now) && isPending(expiresAt, now, LONGEST_SECONDS);
}

/** The end for a user who is at work, was told to wait, or is leaving. Null if it is no later than the present one. */
export function laterEnd(
  { createdAt, expiresAt }: Times,
  now: Date,
  { waitSeconds, isLeaving }: { waitSeconds: number; isLeaving: boolean },
): Date | null {
  const wanted = secondsAfter(now, waitSeconds + IDLE_SECONDS);
  const cap = secondsAfter(createdAt, LONGEST_SECONDS + (isLeaving ? LEAVING_SECONDS : 0));
  const end = new Date(Math.min(wanted.getTime(), cap.getTime()));
  return end > expiresAt ? end : null;
}
