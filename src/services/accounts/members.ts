import { deleteInvitations } from '../../db/accounts/invitations.ts';
import * as stored from '../../db/accounts/members.ts';
import type { Member, Role } from '../../db/accounts/rows.ts';
import type { Webhook } from '../../db/log/rows.ts';
import { deleteWebhook } from '../../db/log/webhooks.ts';
import type { Tx } from '../../db/tables.ts';
import { ServiceError } from '../../errors.ts';
import { requirementOf } from '../access/actions.ts';
import { authorize, isAtLeast } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { LogEvent } from '../core/logged.ts';
import { endPassesMadeBy } from '../factors/recovery/passes.ts';
import { aboutWebhook } from '../secrets/webhook-secrets.ts';
import { checkId, type Maybe } from '../support/input.ts';
import {
  type Dependents,
  dependentsOfMember,
  describeKept,
  endDependents,
  holdMade,
  type Made,
} from './dependents.ts';
import { logRevoked } from './invitations.ts';
import { dropSecondFactor, lockSecondFactor } from './second-factor.ts';

export interface MemberInput {
  id: string;
  revokeApiKeys?: Maybe<boolean>;
  deleteWebhooks?: Maybe<boolean>;
}

export function listMembers(core: Core, caller: Caller): Promise<Member[]> {
  authorize(caller, 'members');
  return stored.listMembers(core.db, caller.account.id);
}

export function findMember(members: Member[], id: string): Member {
  const member = members.find((candidate) => candidate.id === id);
  if (!member) throw new ServiceError('NOT_FOUND', 'No member has this id. The members query lists them.');
  return member;
}

/** The account must be held, so that two owners who step down at once cannot each count on the other. */
async function checkMember(tx: Tx, accountId: string, id: string, nextRole: Role | null): Promise<Member> {
  const members = await stored.listMembers(tx, accountId);
  const member = findMember(members, id);
  if (nextRole !== 'OWNER' && !members.some((other) => other !== member && other.role === 'OWNER'))
    throw new ServiceError('FORBIDDEN', 'The last owner must stay. Make another member an owner first.');
  return member;
}

/** By default, whoever may no longer make keys and webhooks keeps none that would let them back in. */
function chooseWhatEnds(
  made: Made,
  id: string,
  { revokeApiKeys, deleteWebhooks }: MemberInput,
  isShutOut: boolean,
): Dependents & { webhooksToDelete: Webhook[] } {
  const byDefault = isShutOut && revokeApiKeys == null ? 'powerful' : 'none';
  const { apiKeys, keptApiKeys, webhooks } = dependentsOfMember(made, id, revokeApiKeys ? 'all' : byDefault);
  return {
    apiKeys,
    keptApiKeys: isShutOut ? keptApiKeys : [],
    webhooks: isShutOut && deleteWebhooks == null ? webhooks : [],
    webhooksToDelete: deleteWebhooks ? webhooks : [],
  };
}

/** Runs `change` on a member who is to get `nextRole`, or to go if that is null, and ends what they lose. */
function changeMember(
  core: Core,
  caller: Caller,
  input: MemberInput,
  nextRole: Role | null,
  change: (tx: Tx, log: LogEvent, member: Member, keysThatStay: string) => Promise<Member>,
): Promise<Member> {
  authorize(caller, nextRole === null ? 'removeMember' : 'updateMember');
  const id = checkId('id', input.id);
  const accountId = caller.account.id;
  return withLog(core, caller, async (tx, log, checkEarly) => {
    const made = await holdMade(core, tx, accountId);
    const member = await checkMember(tx, accountId, id, nextRole);
    if (nextRole === null) await lockSecondFactor(tx, member);
    const isLoss = nextRole === null || !isAtLeast(nextRole, member.role);
    const isShutOut = nextRole === null || (isLoss && !isAtLeast(nextRole, 'ADMIN'));
    const ending = chooseWhatEnds(made, id, input, isShutOut);
    const invitations = isLoss ? await deleteInvitations(tx, accountId, 'invitedBy', id) : [];
    const mayNoLongerHelp =
      nextRole === null || !isAtLeast(nextRole, requirementOf('createRecoveryPass').role);
    const makerIds = ending.apiKeys.map((key) => key.id).concat(mayNoLongerHelp ? id : []);
    await endPassesMadeBy(core, { tx, log }, makerIds);
    await checkEarly();
    const changed = await change(tx, log, member, describeKept(ending));
    logRevoked(core, log, invitations);
    await endDependents(core, { tx, log }, accountId, ending);
    for (const webhook of ending.webhooksToDelete) {
      await deleteWebhook(tx, webhook);
      log('WEBHOOK_DELETED', aboutWebhook(core.keyring, webhook));
    }
    return changed;
  });
}

export function updateMember(
  core: Core,
  caller: Caller,
  input: MemberInput & { role: Role },
): Promise<Member> {
  const { role } = input;
  return changeMember(core, caller, input, role, async (tx, log, member, keysThatStay) => {
    if (role === member.role) return member;
    await stored.saveRole(tx, member, role);
    log('MEMBER_UPDATED', { detail: `${member.email} from ${member.role} to ${role}${keysThatStay}` });
    return { ...member, role };
  });
}

export function removeMember(core: Core, caller: Caller, input: MemberInput): Promise<Member> {
  return changeMember(core, caller, input, null, async (tx, log, member, keysThatStay) => {
    await dropSecondFactor(core, tx, member);
    await stored.deleteMember(tx, member);
    log('MEMBER_REMOVED', { detail: `${member.email} as ${member.role}${keysThatStay}` });
    return member;
  });
}
