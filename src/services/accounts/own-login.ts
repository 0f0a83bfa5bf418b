import { findFirstOwner } from '../../db/accounts/members.ts';
import type { Account, Member } from '../../db/accounts/rows.ts';
import type { Operation } from '../access/actions.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';

/** Whose password and second factor the caller manages, once it is authorized to. No API key has any. */
export function ownLoginOf(caller: Caller, operation: Operation): Member {
  authorize(caller, operation);
  if (!caller.member) throw new Error('Only a member has a login.');
  return caller.member;
}

/** What a member's second factor is stored and sealed under, in place of an account's id. */
export function factorHolderOf({ id, accountId, isFirst }: Member): string {
  return isFirst ? accountId : id;
}

/** As it is now, for the caller's own login. To anybody else the account's login is its first owner's. */
export async function hasSecondFactor(core: Core, account: Account, caller: Caller | null): Promise<boolean> {
  const found =
    caller?.member?.accountId === account.id
      ? await core.credentials.member(caller.member.id)
      : await findFirstOwner(core.db, account.id);
  return found?.member.hasSecondFactor ?? false;
}
