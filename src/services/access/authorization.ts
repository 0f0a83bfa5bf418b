import { FULL_SCOPES, ROLES, type Role, type Scope } from '../../db/accounts/rows.ts';
import { ServiceError } from '../../errors.ts';
import type { Actor, Caller } from '../core/actor.ts';
import { type Requirement, type Right, requirementOf } from './actions.ts';

export const isAtLeast = (role: Role, least: Role): boolean => ROLES.indexOf(role) >= ROLES.indexOf(least);

/** The scopes within which a role can do anything. They only describe it: the role decides. */
export const scopesOfRole = (role: Role): readonly Scope[] =>
  isAtLeast(role, 'ADMIN') ? FULL_SCOPES : ['CLIENTS', 'LOG'];

export function mustSetUpSecondFactor({ account, member }: Actor): boolean {
  return member !== null && account.membersNeedSecondFactor && !member.hasSecondFactor;
}

function objectionTo(caller: Caller, { scopes, role, beforeSecondFactor }: Requirement): string | null {
  if (!caller.member) {
    if (scopes.some((scope) => caller.scopes.includes(scope))) return null;
    if (scopes.length === 0)
      return `This needs ${role === 'OWNER' ? 'an owner' : 'a member'}'s own login. No API key will do.`;
    return `This needs the ${scopes.join(' or ')} scope. Use an API key that has it.`;
  }
  if (!beforeSecondFactor && mustSetUpSecondFactor(caller))
    return 'This account demands a second factor of its members. Set yours up with enrollSecondFactor.';
  if (isAtLeast(caller.member.role, role)) return null;
  return `This needs the ${role} role, and yours is ${caller.member.role}. An owner can change it.`;
}

function findObjection(caller: Caller, right: Right): string | null {
  const requirement = requirementOf(right);
  return (
    objectionTo(caller, requirement) ?? (requirement.also ? findObjection(caller, requirement.also) : null)
  );
}

export function may(caller: Caller, right: Right): boolean {
  return findObjection(caller, right) === null;
}

export function authorize(caller: Caller, right: Right): void {
  const objection = findObjection(caller, right);
  if (objection) throw new ServiceError('FORBIDDEN', objection);
}
