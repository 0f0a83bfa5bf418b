import { findMemberByEmail } from '../../db/accounts/members.ts';
import type { Member } from '../../db/accounts/rows.ts';
import { badInput, ServiceError } from '../../errors.ts';
import { memberCaller } from '../access/authentication.ts';
import { checkLimits, countAttempt, type Limit } from '../access/throttles.ts';
import type { Actor, Caller, Origin } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { Maybe } from '../support/input.ts';
import { type EmailAndPassword, foldEmail } from './accounts.ts';
import { callerLimit, type LoginEvidence, loginLimits } from './password-limits.ts';
import { cleanPassword, verifyPassword } from './passwords.ts';

/** Nothing is written for it once that member's password has changed. */
export type ProvenCaller = Caller & { passwordOf: Member };

function countGuess(core: Core, actor: Actor, limits: Limit[], correct: boolean): Promise<void> {
  return withLog(core, actor, async (tx, log) => {
    await countAttempt(tx, limits, correct, core.now());
    if (!correct) log('LOGIN_FAILED', { detail: 'Wrong password' });
  });
}

/** The member, if the password is theirs. Every guess is counted before this returns. */
export async function checkPassword(
  core: Core,
  origin: Origin,
  input: EmailAndPassword & LoginEvidence,
): Promise<ProvenCaller | null> {
  const password = cleanPassword('password', input.password);
  const found = await findMemberByEmail(core.db, foldEmail(input.email));
  const limits = await loginLimits(core, origin, found?.member, input);
  await checkLimits(core, limits);
  const correct = await verifyPassword(core, foldEmail(input.email), found?.passwordHash, password);
  if (!found) {
    await core.db.transaction().execute((tx) => countAttempt(tx, limits, false, core.now()));
    return null;
  }
  const caller = memberCaller(found, origin);
  await countGuess(core, caller, limits, correct);
  return correct ? { ...caller, passwordOf: found.member } : null;
}

/** A credential alone is not enough to change how a member logs in. */
export async function confirmPassword(
  core: Core,
  caller: Caller,
  { id, email }: Member,
  field: string,
  typed: string,
): Promise<ProvenCaller> {
  const password = cleanPassword(field, typed);
  const found = await findMemberByEmail(core.db, foldEmail(email));
  if (found?.member.id !== id) throw new ServiceError('UNAUTHENTICATED', 'The member was removed meanwhile.');
  const proven = { ...caller, passwordOf: found.member };
  const limits = [callerLimit(core, caller, found.member)];
  await checkLimits(core, limits);
  const correct = await verifyPassword(core, foldEmail(email), found.passwordHash, password);
  await countGuess(core, proven, limits, correct);
  if (!correct) throw badInput(field, 'is wrong');
  return proven;
}

/** Whoever finds a browser signed in must not leave with every secret. */
export async function confirmIfInBrowser(
  core: Core,
  caller: Caller,
  password: Maybe<string>,
): Promise<Caller> {
  const { member, credential } = caller;
  const isInBrowser = credential?.kind === 'token' && credential.sessionId;
  if (!password && isInBrowser) throw badInput('password', "must be given in a browser's session");
  if (!password) return caller;
  if (!member) throw badInput('password', 'must be left out with an API key');
  return confirmPassword(core, caller, member, 'password', password);
}
