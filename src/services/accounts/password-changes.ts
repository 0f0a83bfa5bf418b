import { endKeyTokens, lockAccount } from '../../db/accounts/accounts.ts';
import { findMemberByEmail, type Membership, savePassword } from '../../db/accounts/members.ts';
import type { Account, Member } from '../../db/accounts/rows.ts';
import { deleteThrottle } from '../../db/accounts/throttles.ts';
import type { Tx } from '../../db/tables.ts';
import { ServiceError } from '../../errors.ts';
import { ownerOf } from '../access/authentication.ts';
import { type Caller, LOCAL } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { type EmailAndPassword, foldEmail } from './accounts.ts';
import { ownLoginOf } from './own-login.ts';
import { confirmPassword } from './password-check.ts';
import { emailLimit, rememberAddress } from './password-limits.ts';
import { checkNewPassword, hashPassword } from './passwords.ts';
import { dropSecondFactor } from './second-factor.ts';

/** The first owner's password also ends the tokens that were made from API keys. */
async function replacePassword(tx: Tx, member: Member, passwordHash: string): Promise<void> {
  await savePassword(tx, member, passwordHash);
  if (member.isFirst) await endKeyTokens(tx, member.accountId);
}

/** Ends every token of the member, the caller's too. API keys stay. */
export async function changePassword(
  core: Core,
  caller: Caller,
  input: { currentPassword: string; newPassword: string },
): Promise<Account> {
  const own = ownLoginOf(caller, 'changePassword');
  const newPassword = checkNewPassword('newPassword', input.newPassword);
  const proven = await confirmPassword(core, caller, own, 'currentPassword', input.currentPassword);
  const member = proven.passwordOf;
  const passwordHash = await hashPassword(core, newPassword);
  return withLog(core, proven, async (tx, log, checkEarly) => {
    await lockAccount(tx, member.accountId);
    // The change forgets every known address but this one.
    await rememberAddress(core, tx, { ...member, passwordEpoch: member.passwordEpoch + 1 }, proven);
    await checkEarly();
    await replacePassword(tx, member, passwordHash);
    log('PASSWORD_CHANGED');
    return caller.account;
  });
}

/** For the operator, who holds the database and the master key. */
export async function resetPassword(
  core: Core,
  input: EmailAndPassword & { removeSecondFactor: boolean },
): Promise<Membership> {
  const found = await findMemberByEmail(core.db, foldEmail(input.email));
  if (!found) throw new ServiceError('NOT_FOUND', 'No account has a member with this e-mail address.');
  const { member, account } = found;
  const passwordHash = await hashPassword(core, checkNewPassword('password', input.password));
  await withLog(core, ownerOf(account, LOCAL), async (tx, log) => {
    await lockAccount(tx, account.id);
    if (input.removeSecondFactor && (await dropSecondFactor(core, tx, member)))
      log('SECOND_FACTOR_DISABLED', { detail: member.email });
    await deleteThrottle(tx, emailLimit(core, input.email).subject);
    await replacePassword(tx, member, passwordHash);
    log('PASSWORD_RESET', { detail: member.email });
  });
  return { member, account };
}
