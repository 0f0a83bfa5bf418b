import ipaddr from 'ipaddr.js';
import type { Throttle } from '../../db/accounts/rows.ts';
import { deleteThrottle, findThrottles, lockThrottles, saveThrottle } from '../../db/accounts/throttles.ts';
import type { Tx } from '../../db/tables.ts';
import { rateLimited } from '../../errors.ts';
import { endOfWait, LONGEST_WAIT_SECONDS, secondsAfter, secondsUntil } from '../../rules/throttle.ts';
import { isPending } from '../../rules/time.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';

/** A durable limit on something other than a client's codes: passwords, sign-ups. */
export interface Limit {
  subject: string;
  /** What to tell whoever runs into it. */
  reason: string;
  throttleAfter: number;
  /** The count is forgotten after this long without a failure or a wait. */
  memorySeconds: number;
  clearedBySuccess: boolean;
}

/** One machine commonly holds a whole IPv6 /64. */
export function networkOf(ipAddress: string | null): string {
  if (!ipAddress || !ipaddr.isValid(ipAddress)) return 'unknown';
  const address = ipaddr.process(ipAddress);
  return address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(':') : address.toString();
}

/** Success does not clear it, or a guesser could reset it with an account of his own. */
export function addressLimit(core: Core, action: string, ipAddress: string | null): Limit {
  return {
    subject: digest(core.keyring, action, networkOf(ipAddress)),
    reason: `Too many ${action} attempts from this address.`,
    throttleAfter: 20,
    memorySeconds: 900,
    clearedBySuccess: false,
  };
}

/** A refusal writes nothing, so it cannot shorten a wait that a wrong clock stored. That one is over; its count stays. */
export function secondsToWait(
  until: Date | null | undefined,
  now: Date,
  longest = LONGEST_WAIT_SECONDS,
): number {
  return until && isPending(until, now, longest) ? Math.min(secondsUntil(until, now), longest) : 0;
}

function refuseIfWaiting(limits: Limit[], throttles: Throttle[], now: Date): void {
  for (const limit of limits) {
    const throttle = throttles.find(({ subject }) => subject === limit.subject);
    const wait = secondsToWait(throttle?.throttledUntil, now);
    if (wait > 0) throw rateLimited(limit.reason, wait);
  }
}

const subjectsOf = (limits: Limit[]): string[] => limits.map((limit) => limit.subject);

/** A cheap look before costly work. `countAttempt` has the last word. */
export async function checkLimits(core: Core, limits: Limit[]): Promise<void> {
  refuseIfWaiting(limits, await findThrottles(core.db, subjectsOf(limits)), core.now());
}

/**
 * Counts an attempt whose result is already known. Under the lock it may turn out to be one too many;
 * it is then refused whether it was right or wrong, so guessing in parallel gains nothing.
 */
export async function countAttempt(tx: Tx, limits: Limit[], succeeded: boolean, now: Date): Promise<void> {
  const throttles = await lockThrottles(tx, subjectsOf(limits), now);
  refuseIfWaiting(limits, throttles, now);
  for (const { subject, throttleAfter, memorySeconds, clearedBySuccess } of limits) {
    const remembered = throttles.find((throttle) => throttle.subject === subject && throttle.forgetAt > now);
    if (!succeeded) {
      const failures = (remembered?.failures ?? 0) + 1;
      const throttledUntil = endOfWait(failures, throttleAfter, now);
      const forgetAt = secondsAfter(throttledUntil ?? now, memorySeconds);
      await saveThrottle(tx, { subject, failures, throttledUntil, forgetAt });
    } else if (clearedBySuccess || !remembered) {
      await deleteThrottle(tx, subject);
    }
  }
}
