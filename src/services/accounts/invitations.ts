import { hash, randomBytes, randomUUID } from 'node:crypto';
import { lockAccount } from '../../db/accounts/accounts.ts';
import * as stored from '../../db/accounts/invitations.ts';
import { findMemberByEmail, insertMember, listMembers } from '../../db/accounts/members.ts';
import type { Invitation, Member, Role } from '../../db/accounts/rows.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { ServiceError } from '../../errors.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { memberCaller } from '../access/authentication.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller, Origin } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import { type Core, coreFor } from '../core/core.ts';
import type { LogEvent } from '../core/logged.ts';
import { checkId, checkText, MAX_NAME_LENGTH } from '../support/input.ts';
import { checkEmail, countSignUp, draftMember, foldEmail } from './accounts.ts';
import { checkNewPassword } from './passwords.ts';

const LIFETIME_SECONDS = 7 * 86_400;

/** For each account, open invitations included. */
export const MAX_MEMBERS = 500;

export interface NewInvitation extends Invitation {
  token: string;
  url: string;
}

const describe = ({ email, role }: Invitation): string => `${email} as ${role}`;

const hashToken = (token: string): string =>
  hash('sha256', checkText('token', token, MAX_NAME_LENGTH).trim());

function noSuchInvitation(): ServiceError {
  return new ServiceError(
    'NOT_FOUND',
    'This invitation is unknown, used, revoked or expired. Ask an owner for a new one.',
    { field: 'token' },
  );
}

function addressTaken(): ServiceError {
  return new ServiceError(
    'ALREADY_EXISTS',
    'This e-mail address belongs to a member of another account. Ask for an invitation to another address.',
  );
}

/** For invitations that were just deleted. One that had expired was not revoked. */
export function logRevoked(core: Core, log: LogEvent, deleted: Invitation[]): void {
  for (const invitation of deleted)
    if (invitation.expiresAt > core.now()) log('INVITATION_REVOKED', { detail: describe(invitation) });
}

/** Whether another account has the address shows only on acceptance, where that is throttled. */
async function checkRoom(tx: Tx, { accountId, foldedEmail, createdAt }: Invitation): Promise<void> {
  const members = await listMembers(tx, accountId);
  if (members.some(({ email }) => foldEmail(email) === foldedEmail)) {
    throw new ServiceError(
      'ALREADY_EXISTS',
      'A member has this e-mail address. Change the role with updateMember.',
      { field: 'email' },
    );
  }
  if (members.length + (await stored.listOpenInvitations(tx, accountId, createdAt)).length >= MAX_MEMBERS) {
    throw new ServiceError(
      'FORBIDDEN',
      `An account can have at most ${MAX_MEMBERS} members and open invitations. Remove or revoke one first.`,
    );
  }
}

/** Takes the place of an earlier invitation to the same address. */
export function inviteMember(
  core: Core,
  caller: Caller,
  input: { email: string; role: Role },
): Promise<NewInvitation> {
  authorize(caller, 'inviteMember');
  const token = randomBytes(32).toString('hex');
  // After the #, so that it reaches no server's log.
  const url = `${core.publicUrl()}/invitation#${token}`;
  const createdAt = core.now();
  const invitation: Invitation = {
    accountId: caller.account.id,
    id: randomUUID(),
    email: checkEmail(input.email),
    foldedEmail: foldEmail(input.email),
    role: input.role,
    tokenHash: hashToken(token),
    invitedBy: (caller.member as Member).id,
    createdAt,
    expiresAt: secondsAfter(createdAt, LIFETIME_SECONDS),
  };
  return withLog(core, caller, async (tx, log, checkEarly) => {
    const { accountId, foldedEmail } = invitation;
    await lockAccount(tx, accountId);
    logRevoked(core, log, await stored.deleteInvitations(tx, accountId, 'foldedEmail', foldedEmail));
    await checkRoom(tx, invitation);
    // The row refers to the caller, who must therefore still be there.
    await checkEarly();
    await stored.insertInvitation(tx, invitation);
    log('MEMBER_INVITED', { detail: describe(invitation) });
    return { ...invitation, token, url };
  });
}

export function listInvitations(core: Core, caller: Caller): Promise<Invitation[]> {
  authorize(caller, 'invitations');
  return stored.listOpenInvitations(core.db, caller.account.id, core.now());
}

export function revokeInvitation(core: Core, caller: Caller, input: { id: string }): Promise<Invitation> {
  authorize(caller, 'revokeInvitation');
  const id = checkId('id', input.id);
  return withLog(core, caller, async (tx, log) => {
    await lockAccount(tx, caller.account.id);
    const [invitation] = await stored.deleteInvitations(tx, caller.account.id, 'id', id);
    if (!invitation || invitation.expiresAt <= core.now())
      throw new ServiceError(
        'NOT_FOUND',
        'No open invitation has this id. The invitations query lists them.',
      );
    logRevoked(core, log, [invitation]);
    return invitation;
  });
}

function lookUp(core: Core, db: Db, token: string): Promise<Invitation | undefined> {
  return stored.findOpenInvitation(db, hashToken(token), core.now());
}

/** For whoever holds its token. */
export async function findInvitation(core: Core, input: { token: string }): Promise<Invitation | null> {
  return (await lookUp(core, core.db, input.token)) ?? null;
}

export async function acceptInvitation(
  stranger: Core,
  origin: Origin,
  input: { token: string; password: string },
): Promise<Member> {
  checkNewPassword('password', input.password);
  const invitation = await findInvitation(stranger, input);
  const account = invitation && (await stranger.credentials.account(invitation.accountId));
  if (!invitation || !account) throw noSuchInvitation();
  const core = coreFor(stranger, account.id);
  // Only a taken address counts, so that a whole office can join on one day.
  const holder = await findMemberByEmail(core.db, invitation.foldedEmail);
  const isTaken = holder !== undefined && holder.account.id !== account.id;
  await countSignUp(core, origin, { isFree: !isTaken });
  if (isTaken) throw addressTaken();

  const { row, member } = await draftMember(core, account.id, { ...invitation, password: input.password });
  return withLog(core, memberCaller({ member, account }, origin), async (tx, log) => {
    await lockAccount(tx, account.id);
    if (!(await lookUp(core, tx, input.token))) throw noSuchInvitation();
    await stored.deleteInvitations(tx, account.id, 'id', invitation.id);
    if (!(await insertMember(tx, row))) throw addressTaken();
    log('MEMBER_JOINED', { detail: describe(invitation) });
    return member;
  });
}
