import type { Account, Member } from '../../db/accounts/rows.ts';
import { ServiceError } from '../../errors.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';

/** Whose password and second factor a caller manages. An API key stands for the first owner, as in 0.1.0. */
export async function ownLoginOf(core: Core, { account, member }: Caller): Promise<Member> {
  const own = member ?? (await core.credentials.firstOwner(account.id))?.member;
  if (own) return own;
  throw new ServiceError(
    'FORBIDDEN',
    "With an API key this means the account's first owner, who has been removed. Log in as a member.",
  );
}

/**
 * What a member's second factor is stored under, in place of an account's id. The first owner's stays where
 * 0.1.0 put it and looks for it.
 */
export function factorHolderOf({ id, accountId, isFirst }: Member): string {
  return isFirst ? accountId : id;
}

/** As it is now, for the caller's own login. To anybody else the account's login is its first owner's. */
export async function hasSecondFactor(core: Core, account: Account, caller: Caller | null): Promise<boolean> {
  const found =
    caller?.member?.accountId === account.id
      ? await core.credentials.member(caller.member.id)
      : await core.credentials.firstOwner(account.id);
  return found?.member.hasSecondFactor ?? false;
}
