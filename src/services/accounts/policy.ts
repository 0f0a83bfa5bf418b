import { findAccounts, lockAccount, updateAccount } from '../../db/accounts/accounts.ts';
import type { Account, AccountPolicy } from '../../db/accounts/rows.ts';
import { shortenBrowsers } from '../../db/factors/remembered-browsers.ts';
import { checkIssuer } from '../../formats/names.ts';
import { MAX_WINDOW } from '../../rules/otp/match.ts';
import { checkRange } from '../../rules/otp/parameters.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { type Maybe, optionalName } from '../support/input.ts';
import { checkNoneStranded, type PasskeyPolicyInput, readPasskeyPolicy } from './passkey-policy.ts';

/** NIST SP 800-63B allows no more than 100 failures in a row. */
const BOUNDS = {
  windowSteps: [0, MAX_WINDOW],
  throttleAfter: [1, 10],
  lockAfter: [3, 100],
  rememberDays: [0, 365],
} as const;

export type PolicyInput = { [Name in keyof AccountPolicy]?: Maybe<AccountPolicy[Name]> } & PasskeyPolicyInput;

export async function updatePolicy(core: Core, caller: Caller, input: PolicyInput): Promise<Account> {
  authorize(caller, 'updatePolicy');
  const changes: Partial<AccountPolicy> = readPasskeyPolicy(core, input);
  const issuer = optionalName('defaultIssuer', input.defaultIssuer);
  if (issuer) changes.defaultIssuer = checkIssuer(issuer, 'defaultIssuer');
  for (const name of Object.keys(BOUNDS) as (keyof typeof BOUNDS)[]) {
    const value = input[name];
    const [min, max] = BOUNDS[name];
    if (value != null) changes[name] = checkRange(name, value, min, max);
  }
  if (input.membersNeedSecondFactor != null) changes.membersNeedSecondFactor = input.membersNeedSecondFactor;
  const described = Object.entries(changes).map(
    ([name, value]) => `${name}: ${String(value ?? '') || 'none'}`,
  );
  if (described.length === 0) return caller.account;
  return withLog(core, caller, async (tx, log) => {
    log('POLICY_UPDATED', { detail: described.join(', ') });
    await lockAccount(tx, caller.account.id);
    const [before = caller.account] = await findAccounts(tx, [caller.account.id]);
    const account = await updateAccount(tx, before.id, changes);
    if (!input.strandPasskeys) await checkNoneStranded(core, tx, before, account);
    if (changes.rememberDays !== undefined) await shortenBrowsers(tx, account.id, changes.rememberDays);
    return account;
  });
}
