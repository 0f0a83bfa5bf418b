import { randomUUID } from 'node:crypto';
import { insertEndedSession } from '../../db/accounts/ended-sessions.ts';
import { lockLog } from '../../db/log/event-counters.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import type { AccessToken } from '../access/tokens.ts';
import type { Caller, Origin } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import { type LoginInput, login } from './login.ts';

/** A server whose clock is behind must still find a session ended. */
const CLOCK_MARGIN_SECONDS = 3600;

/** Ends a session on every server, copies of its cookie included. */
export function markSessionEnded(core: Core, accountId: string, id: string, expiresAt: Date): Promise<void> {
  const forgetAt = secondsAfter(expiresAt, CLOCK_MARGIN_SECONDS);
  return core.db.transaction().execute(async (tx) => {
    await insertEndedSession(tx, { accountId, id, forgetAt });
    // A write that has already found the session good commits before this returns.
    await lockLog(tx, accountId);
  });
}

/** A login whose token can be ended before it expires. */
export function startSession(core: Core, origin: Origin, input: LoginInput): Promise<AccessToken> {
  return login(core, origin, input, randomUUID());
}

/** Any other credential stays as it is. */
export async function endSession(core: Core, { account, credential }: Caller): Promise<void> {
  if (credential?.kind !== 'token' || credential.sessionId === null) return;
  await markSessionEnded(core, account.id, credential.sessionId, credential.expiresAt);
}
