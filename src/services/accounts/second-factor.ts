// A member's second factor is a client like any other, under ids that callers cannot name.
import { lockAccount } from '../../db/accounts/accounts.ts';
import type { Account, Member } from '../../db/accounts/rows.ts';
import { insertClients, lockClients } from '../../db/clients/clients.ts';
import type { Tx } from '../../db/tables.ts';
import { rateLimited, ServiceError } from '../../errors.ts';
import { CODE_METHODS } from '../../rules/methods.ts';
import { type Mistake, mistakeOf } from '../../rules/mistakes.ts';
import type { Answer } from '../../rules/state.ts';
import { type HeldClient, OWN_CLIENT_ID } from '../clients/clients.ts';
import { dropClients, storeSecret } from '../clients/lifecycle.ts';
import { newClient, resolveNames } from '../clients/naming.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { Logged } from '../core/logged.ts';
import { type Enrollment, enrollmentOf } from '../factors/otp/enrollment.ts';
import { draftAuthenticator, sealAuthenticator } from '../secrets/secrets.ts';
import { readCode } from '../support/input.ts';
import { judgeAttempt } from '../validation/validate.ts';
import { factorHolderOf, ownLoginOf } from './own-login.ts';
import { confirmPassword } from './password-check.ts';

const MISTAKES: Partial<Record<Mistake, string>> = {
  wrongCode: 'The code is wrong.',
  malformedCode: 'The code is wrong.',
  spentCode: 'The code was already used. Wait for the next one.',
  spentTokenCode: 'The code was already used. Get a new one.',
  wrongRecoveryCode: 'The recovery code is wrong. Check it for typos, and that it is from your latest set.',
  malformedRecoveryCode: 'The recovery code is wrong. Check it for missing or extra characters.',
  spentRecoveryCode: 'The recovery code was already used. Each works once, so try another.',
};

const LOCKED =
  'The second factor is locked. Use a recovery code, or ask an owner to unlock it or the operator to reset it.';

export const alreadyEnabled = (): Error =>
  new ServiceError('ALREADY_EXISTS', 'This login has a second factor. Move it with replaceSecondFactor.');

export const notEnabled = (): Error =>
  new ServiceError('NOT_FOUND', 'This login has no second factor. Start with enrollSecondFactor.');

/** The account's rules, under the id that the member's second factor is stored with. */
export const asHolder = (account: Account, member: Member): Account => ({
  ...account,
  id: factorHolderOf(member),
});

/**
 * Whether the member has one, which holds until the transaction ends. It counts from its first accepted
 * code, so that a failed scan shuts nobody out.
 */
export async function lockSecondFactor(tx: Tx, member: Member): Promise<boolean> {
  const [client] = await lockClients(tx, factorHolderOf(member), [OWN_CLIENT_ID]);
  return Boolean(client?.confirmedAt);
}

/** Whether there was one, confirmed or not. */
export async function dropSecondFactor(core: Core, tx: Tx, member: Member): Promise<boolean> {
  const holderId = factorHolderOf(member);
  if ((await lockClients(tx, holderId, [OWN_CLIENT_ID])).length === 0) return false;
  await dropClients(core, tx, holderId, [OWN_CLIENT_ID]);
  return true;
}

type RefusalCode = 'UNAUTHENTICATED' | 'BAD_USER_INPUT';

export function refusalOf(answer: Answer, typed: string, code: RefusalCode): Error {
  const { outcome, retryAfterSeconds } = answer;
  if (outcome === 'UNKNOWN_CLIENT') return notEnabled();
  const mistake = mistakeOf(answer, typed, null, CODE_METHODS);
  const isLocked = outcome === 'LOCKED' || answer.prospects?.locked;
  const said = [mistake && MISTAKES[mistake], isLocked && LOCKED].filter(Boolean);
  if (outcome === 'THROTTLED')
    return rateLimited([...said, 'Too many wrong codes.'].join(' '), retryAfterSeconds ?? 1);
  return new ServiceError(code, said.join(' '), { field: 'code' });
}

/** The second factor if the code or recovery code is accepted, or else what to throw after the commit. */
export async function judgeOwnCode(
  core: Core,
  logged: Logged,
  { caller, member }: { caller: Caller; member: Member },
  code: string,
  refusal: RefusalCode,
): Promise<HeldClient | Error> {
  const actor = { ...caller, account: asHolder(caller.account, member) };
  const { answer, subject } = await judgeAttempt(core, logged, actor, { clientId: OWN_CLIENT_ID, code });
  return subject && answer.outcome === 'VALID'
    ? { ...logged, ...subject }
    : refusalOf(answer, readCode('code', code), refusal);
}

export async function enrollSecondFactor(
  core: Core,
  caller: Caller,
  input: { password: string },
): Promise<Enrollment> {
  const own = ownLoginOf(caller, 'enrollSecondFactor');
  const proven = await confirmPassword(core, caller, own, 'password', input.password);
  const member = proven.passwordOf;
  const names = resolveNames({}, { issuer: 'Tickgate', label: member.email });
  const client = newClient(asHolder(caller.account, member), OWN_CLIENT_ID, names, core.now());
  const authenticator = sealAuthenticator(core, client, draftAuthenticator({}));
  return withLog(core, proven, async (tx, log) => {
    // There may be no row to lock yet, and the member's removal must not miss the new one.
    await lockAccount(tx, member.accountId);
    if (await lockSecondFactor(tx, member)) throw alreadyEnabled();
    await dropSecondFactor(core, tx, member);
    if ((await insertClients(tx, [client])).size === 0) throw alreadyEnabled();
    await storeSecret(core, tx, authenticator);
    log('SECOND_FACTOR_ENROLLED');
    return enrollmentOf(core, client, authenticator);
  });
}

export async function disableSecondFactor(
  core: Core,
  caller: Caller,
  input: { password: string; code: string },
): Promise<Account> {
  const own = ownLoginOf(caller, 'disableSecondFactor');
  const code = readCode('code', input.code);
  const proven = await confirmPassword(core, caller, own, 'password', input.password);
  const member = proven.passwordOf;
  const refusal = await withLog(core, proven, async (tx, log) => {
    const held = await judgeOwnCode(core, { tx, log }, { caller, member }, code, 'BAD_USER_INPUT');
    if (held instanceof Error) return held;
    await dropSecondFactor(core, tx, member);
    log('SECOND_FACTOR_DISABLED');
    return null;
  });
  if (refusal) throw refusal;
  return caller.account;
}
