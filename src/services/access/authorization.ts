import { ROLES, type Role, SCOPES, type Scope } from '../../db/accounts/rows.ts';
import { ServiceError } from '../../errors.ts';
import type { Actor, Caller } from '../core/actor.ts';

export interface Requirement {
  /** An API key needs one of these. With none, no key will do. */
  scopes: readonly Scope[];
  /** A member needs this role or a higher one. */
  role: Role;
  /** Also for a member who has yet to set up the second factor that the account demands. */
  beforeSecondFactor?: true;
}

/** Who may do what. Whatever shows or makes a secret, a recovery code, a challenge or a key is for ADMIN. */
const ACTIONS = {
  readViewer: { scopes: SCOPES, role: 'VIEWER', beforeSecondFactor: true },
  setUpSecondFactor: { scopes: [], role: 'VIEWER', beforeSecondFactor: true },
  manageOwnLogin: { scopes: [], role: 'VIEWER' },
  readClients: { scopes: ['CLIENTS'], role: 'VIEWER' },
  readLog: { scopes: ['LOG'], role: 'VIEWER' },
  readNodes: { scopes: ['CLIENTS', 'LOG', 'ADMIN'], role: 'VIEWER' },
  helpClients: { scopes: ['CLIENTS'], role: 'SUPPORT' },
  validateCodes: { scopes: ['VALIDATE'], role: 'ADMIN' },
  challengeUsers: { scopes: ['VALIDATE'], role: 'ADMIN' },
  manageClients: { scopes: ['CLIENTS'], role: 'ADMIN' },
  revealUnconfirmedSecrets: { scopes: ['CLIENTS', 'SECRETS'], role: 'ADMIN' },
  revealSecrets: { scopes: ['SECRETS'], role: 'ADMIN' },
  eraseClients: { scopes: ['ADMIN'], role: 'ADMIN' },
  manageApiKeys: { scopes: ['ADMIN'], role: 'ADMIN' },
  manageWebhooks: { scopes: ['ADMIN'], role: 'ADMIN' },
  manageAccount: { scopes: ['ADMIN'], role: 'ADMIN' },
  readMembers: { scopes: ['ADMIN'], role: 'ADMIN' },
  manageMembers: { scopes: [], role: 'OWNER' },
} as const satisfies Record<string, Requirement>;

export type Action = keyof typeof ACTIONS;

export const requirementOf = (action: Action): Requirement => ACTIONS[action];

export const isAtLeast = (role: Role, least: Role): boolean => ROLES.indexOf(role) >= ROLES.indexOf(least);

/** The scopes within which a role can do anything. They only describe it: the role decides. */
export const scopesOfRole = (role: Role): readonly Scope[] =>
  isAtLeast(role, 'ADMIN') ? SCOPES : ['CLIENTS', 'LOG'];

export function mustSetUpSecondFactor({ account, member }: Actor): boolean {
  return member !== null && account.membersNeedSecondFactor && !member.hasSecondFactor;
}

function findObjection(caller: Caller, action: Action): string | null {
  const { scopes, role, beforeSecondFactor } = requirementOf(action);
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

export function may(caller: Caller, action: Action): boolean {
  return findObjection(caller, action) === null;
}

export function authorize(caller: Caller, action: Action): void {
  const objection = findObjection(caller, action);
  if (objection) throw new ServiceError('FORBIDDEN', objection);
}
