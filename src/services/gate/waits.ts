import type { Account } from '../../db/accounts/rows.ts';
import { lockThrottles, saveThrottle } from '../../db/accounts/throttles.ts';
import type { Tx } from '../../db/tables.ts';
import { rateLimited } from '../../errors.ts';
import type { Client } from '../../rules/state.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { type Limit, networkOf, secondsToWait } from '../access/throttles.ts';
import { gateWaitSubject } from '../clients/gate-wait.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import type { Gate } from './gate.ts';

const MEMORY_SECONDS = 7 * 86_400;
const REASON = 'Too many attempts.';

/**
 * The waits that a visitor sees. A client's own count would give it away: it exists only for real names,
 * skips replayed codes, depends on their length, locks, and moves with the API. This one treats all names alike.
 */
export function nameLimit(core: Core, account: Account, name: string, user: Client | undefined): Limit {
  return {
    subject: user ? gateWaitSubject(core, user) : digest(core.keyring, 'gate name', account.id, name),
    reason: REASON,
    throttleAfter: account.throttleAfter,
    memorySeconds: MEMORY_SECONDS,
    clearedBySuccess: true,
  };
}

/** Keeps the attempts for one name from one address apart, and throws for one that comes too soon. */
export async function keepPace(gate: Gate, tx: Tx, name: string, ipAddress: string | null): Promise<void> {
  const { core, accountId, secondsBetweenLogins } = gate;
  if (secondsBetweenLogins === 0) return;
  const subject = digest(core.keyring, 'gate pace', accountId, name, networkOf(ipAddress));
  const [pace] = await lockThrottles(tx, [subject], core.now());
  const wait = secondsToWait(pace?.throttledUntil, core.now(), secondsBetweenLogins);
  if (wait > 0) throw rateLimited(REASON, wait);
  const next = secondsAfter(core.now(), secondsBetweenLogins);
  await saveThrottle(tx, { subject, failures: 0, throttledUntil: next, forgetAt: next });
}
