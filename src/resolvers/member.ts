import type { GraphQLSchema } from 'graphql';
import type { Member, Role } from '../db/accounts/rows.ts';
import type { Operation } from '../services/access/actions.ts';
import { may, mustSetUpSecondFactor } from '../services/access/authorization.ts';
import { listMembers, removeMember, updateMember } from '../services/accounts/members.ts';
import type { Caller } from '../services/core/actor.ts';
import { ViewerType } from './account.ts';
import { action, builder, callerOf, described, needs } from './builder.ts';

export const RoleEnum = builder.enumType('Role', {
  description: 'What a member may do. Every member manages their own password and second factor.',
  values: described<Role>({
    OWNER: 'Everything.',
    ADMIN: 'Everything but managing members.',
    SUPPORT: 'What a viewer may, and unlock, diagnose, resynchronize, forget browsers and remove clients.',
    VIEWER: 'Read clients and the log.',
  }),
});

export const MemberType = builder.objectRef<Member>('Member').implement({
  description: 'A person who logs in to an account, with a password and a second factor of their own.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The member's id." }),
    email: t.exposeString('email', { description: 'The address that they log in with.' }),
    role: t.expose('role', { type: RoleEnum, description: 'What they may do.' }),
    hasSecondFactor: t.exposeBoolean('hasSecondFactor', {
      description: 'Whether their login demands a code.',
    }),
    joinedAt: t.expose('joinedAt', { type: 'DateTime', description: 'When they became a member.' }),
  }),
});

function allowedOperations(schema: GraphQLSchema, caller: Caller): string[] {
  return [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()]
    .flatMap((root) => Object.values(root?.getFields() ?? {}))
    .filter(({ extensions }) => !extensions.operation || may(caller, extensions.operation as Operation))
    .map(({ name }) => name)
    .sort();
}

builder.objectFields(ViewerType, (t) => ({
  member: t.expose('member', {
    type: MemberType,
    nullable: true,
    description: 'Whose login this is. Null for an API key, and for a token made from one.',
  }),
  mustSetUpSecondFactor: t.boolean({
    description: 'Whether the member can do nothing else until they have set up a second factor.',
    resolve: mustSetUpSecondFactor,
  }),
  allowedOperations: t.stringList({
    description: 'The names of the queries, mutations and subscriptions that the credential may call now.',
    resolve: (caller, _args, _context, { schema }) => allowedOperations(schema, caller),
  }),
}));

builder.queryField('members', (t) =>
  t.field({
    ...needs('members', "The account's members, in the order of their e-mail addresses."),
    type: [MemberType],
    resolve: (_root, _args, context) => listMembers(context.core, callerOf(context)),
  }),
);

export const MEMBER_ID = { required: true, description: "The member's id." } as const;

const REVOKE_API_KEYS = {
  description:
    'True revokes every API key whose `createdById` is this member, and false none. Left out, a removal or a demotion ' +
    'below ADMIN revokes those with ADMIN or SECRETS, and what these made.',
};

const DELETE_WEBHOOKS = {
  description:
    'True deletes every webhook whose `createdById` is this member, and false leaves them running. Left out, a removal ' +
    'or a demotion below ADMIN pauses them.',
};

action('updateMember', {
  retry: 'never',
  description:
    "Changes a member's role, on every server at once. A lower role revokes the invitations that they made. The last owner stays.",
  input: builder.inputType('UpdateMemberInput', {
    description: 'A member and their new role.',
    fields: (t) => ({
      id: t.id(MEMBER_ID),
      role: t.field({ type: RoleEnum, required: true, description: 'The new role.' }),
      revokeApiKeys: t.boolean(REVOKE_API_KEYS),
      deleteWebhooks: t.boolean(DELETE_WEBHOOKS),
    }),
  }),
  type: MemberType,
  service: updateMember,
});

action('removeMember', {
  retry: 'never',
  description:
    'Removes a member, and ends their tokens, their subscriptions, the invitations that they made and what `whatEndsWith` lists. The last owner stays.',
  input: builder.inputType('MemberInput', {
    description: 'A member to remove.',
    fields: (t) => ({
      id: t.id(MEMBER_ID),
      revokeApiKeys: t.boolean(REVOKE_API_KEYS),
      deleteWebhooks: t.boolean(DELETE_WEBHOOKS),
    }),
  }),
  type: MemberType,
  service: removeMember,
});
