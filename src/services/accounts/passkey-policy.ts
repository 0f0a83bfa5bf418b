import type { Account } from '../../db/accounts/rows.ts';
import { countPasskeysByDomain, lockPasskeysOfAccount } from '../../db/factors/passkeys.ts';
import type { Tx } from '../../db/tables.ts';
import { badInput } from '../../errors.ts';
import {
  type PasskeyPolicy,
  readDomain,
  readOrigins,
  warningsOf,
} from '../../rules/passkeys/relying-party.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import { partyOf } from '../factors/passkeys/prompts.ts';
import { checkText, MAX_NAME_LENGTH, type Maybe } from '../support/input.ts';

export interface PasskeyPolicyInput {
  /** Left out, it stays. Null or blank goes back to the public URL's host. */
  passkeyDomain?: Maybe<string>;
  passkeyOrigins?: Maybe<readonly string[]>;
  strandPasskeys?: Maybe<boolean>;
}

const passkeys = (count: number): string => `${count} ${count === 1 ? 'passkey' : 'passkeys'}`;

export function readPasskeyPolicy(core: Core, input: PasskeyPolicyInput): Partial<PasskeyPolicy> {
  const changes: Partial<PasskeyPolicy> = {};
  if (input.passkeyDomain !== undefined) {
    const given = checkText('passkeyDomain', input.passkeyDomain ?? '', MAX_NAME_LENGTH).trim();
    changes.passkeyDomain = given ? readDomain(given, core.passkeyUrl()) : null;
  }
  if (input.passkeyOrigins) changes.passkeyOrigins = readOrigins(input.passkeyOrigins);
  return changes;
}

/** Call it while holding the account. */
export async function checkNoneStranded(core: Core, tx: Tx, before: Account, after: Account): Promise<void> {
  const { id } = partyOf(core, before);
  if (id === partyOf(core, after).id) return;
  await lockPasskeysOfAccount(tx, before.id);
  const stranded = (await countPasskeysByDomain(tx, before.id)).find(({ rpId }) => rpId === id);
  if (!stranded) return;
  throw badInput(
    'passkeyDomain',
    `would strand ${passkeys(stranded.count)}, made for ${id} and good nowhere else. To change it all the same, set strandPasskeys`,
  );
}

/** With the passkeys that an earlier domain or public URL has left behind. */
export async function passkeyWarnings(core: Core, caller: Caller): Promise<string[]> {
  authorize(caller, 'passkeyWarnings');
  const { account } = caller;
  const { id } = partyOf(core, account);
  const stranded = (await countPasskeysByDomain(core.db, account.id)).filter(({ rpId }) => rpId !== id);
  return [
    ...warningsOf(account, core.passkeyUrl()),
    ...stranded.map(
      ({ rpId, count }) => `${passkeys(count)} cannot be used until the domain is ${rpId} again.`,
    ),
  ];
}
