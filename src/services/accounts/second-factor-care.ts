// A member's second factor once it is on: how it stands, new recovery codes, and lifting its lock.
import { listMembers } from '../../db/accounts/members.ts';
import type { Member } from '../../db/accounts/rows.ts';
import { findClients, lockClients } from '../../db/clients/clients.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import { findRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import { badInput } from '../../errors.ts';
import type { Operation } from '../access/actions.ts';
import { authorize } from '../access/authorization.ts';
import { startOfLogin } from '../access/tokens.ts';
import { type HeldClient, OWN_CLIENT_ID } from '../clients/clients.ts';
import { clearFailures } from '../clients/lifecycle.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { Logged } from '../core/logged.ts';
import { issueRecoveryCodes, type RecoveryCodes } from '../factors/recovery/recovery-codes.ts';
import { checkId, type Maybe, readCode } from '../support/input.ts';
import { findMember } from './members.ts';
import { factorHolderOf, ownLoginOf } from './own-login.ts';
import { confirmPassword } from './password-check.ts';
import { judgeOwnCode, notEnabled } from './second-factor.ts';

/** A login's token is made just after its code is spent. */
const LOGIN_MS = 5000;

export interface BothFactors {
  password: string;
  code?: Maybe<string>;
}

export async function recoveryCodesLeftOf(core: Core, member: Member): Promise<number> {
  if (!member.hasSecondFactor) return 0;
  const codes = await findRecoveryCodes(core.db, factorHolderOf(member), [OWN_CLIENT_ID]);
  return codes.filter(({ usedAt }) => !usedAt).length;
}

export async function isLocked(core: Core, member: Member): Promise<boolean> {
  if (!member.hasSecondFactor) return false;
  const [client] = await findClients(core.db, factorHolderOf(member), [OWN_CLIENT_ID]);
  return Boolean(client?.lockedAt);
}

/** Null unless it is on. */
export async function holdSecondFactor(logged: Logged, member: Member): Promise<HeldClient | null> {
  const holderId = factorHolderOf(member);
  const [client] = await lockClients(logged.tx, holderId, [OWN_CLIENT_ID]);
  if (!client?.confirmedAt) return null;
  const found = await findAuthenticators(logged.tx, holderId, [OWN_CLIENT_ID]);
  return { ...logged, client, authenticators: found.get(OWN_CLIENT_ID) ?? [] };
}

/** Such a member may have no code left to give, and the one that they just gave speaks for them. */
async function hasJustSpentLastCode({ tx, client }: HeldClient, { credential }: Caller): Promise<boolean> {
  if (credential?.kind !== 'token') return false;
  const since = startOfLogin(credential.expiresAt).getTime() - LOGIN_MS;
  const times = (await findRecoveryCodes(tx, client.accountId, [OWN_CLIENT_ID])).map(({ usedAt }) => usedAt);
  return !times.includes(null) && times.some((time) => Number(time) >= since);
}

/** Runs `work` on the caller's own second factor, once they have proved both factors. */
export async function withBothFactors<Result>(
  core: Core,
  caller: Caller,
  operation: Operation,
  input: BothFactors,
  work: (held: HeldClient, member: Member) => Promise<Result>,
): Promise<Result> {
  const own = ownLoginOf(caller, operation);
  const code = readCode('code', input.code ?? '');
  const proven = await confirmPassword(core, caller, own, 'password', input.password);
  const member = proven.passwordOf;
  const result = await withLog(core, proven, async (tx, log) => {
    const held = await holdSecondFactor({ tx, log }, member);
    if (!held) throw notEnabled();
    if (code) {
      const judged = await judgeOwnCode(core, { tx, log }, { caller, member }, code, 'BAD_USER_INPUT');
      return judged instanceof Error ? judged : work(judged, member);
    }
    if (!(await hasJustSpentLastCode(held, caller))) throw badInput('code', 'must be given');
    return work(held, member);
  });
  if (result instanceof Error) throw result;
  return result;
}

export function renewRecoveryCodes(core: Core, caller: Caller, input: BothFactors): Promise<RecoveryCodes> {
  return withBothFactors(core, caller, 'renewRecoveryCodes', input, (held) => issueRecoveryCodes(core, held));
}

export function unlockMember(core: Core, caller: Caller, input: { id: string }): Promise<Member> {
  authorize(caller, 'unlockMember');
  const id = checkId('id', input.id);
  return withLog(core, caller, async (tx, log) => {
    const member = findMember(await listMembers(tx, caller.account.id), id);
    const held = await holdSecondFactor({ tx, log }, member);
    if (held) await clearFailures(core, tx, held.client);
    log('MEMBER_UNLOCKED', { detail: member.email });
    return member;
  });
}
