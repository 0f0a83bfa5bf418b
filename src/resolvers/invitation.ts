import type { FieldMap } from '@pothos/core';
import type { Invitation } from '../db/accounts/rows.ts';
import {
  acceptInvitation,
  findInvitation,
  inviteMember,
  listInvitations,
  type NewInvitation,
  revokeInvitation,
} from '../services/accounts/invitations.ts';
import { action, builder, callerOf, needs, type Types } from './builder.ts';
import { MemberType, RoleEnum } from './member.ts';

function invitationFields(t: PothosSchemaTypes.ObjectFieldBuilder<Types, Invitation>): FieldMap {
  return {
    id: t.exposeID('id', { description: "The invitation's id, for `revokeInvitation`." }),
    email: t.exposeString('email', { description: 'The address that the new member will log in with.' }),
    role: t.expose('role', { type: RoleEnum, description: 'The role that they will have.' }),
    invitedById: t.exposeID('invitedBy', { description: 'The owner who made it.' }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'Seven days after it was made.' }),
  };
}

const OpenInvitationType = builder.objectRef<Invitation>('OpenInvitation').implement({
  description: 'An invitation that can still be accepted. Only a hash of its token is stored.',
  fields: invitationFields,
});

const InvitationType = builder.objectRef<NewInvitation>('Invitation').implement({
  description: 'A new invitation. Whoever has its token can join, once, and it is shown only now.',
  fields: (t) => ({
    ...invitationFields(t as PothosSchemaTypes.ObjectFieldBuilder<Types, Invitation>),
    token: t.exposeString('token', { description: 'For `acceptInvitation`.' }),
    url: t.exposeString('url', { description: 'The link to pass on. Tickgate sends no mail.' }),
  }),
});

const TOKEN = { required: true, description: "What follows the `#` in the invitation's link." } as const;

const AcceptInvitationInput = builder.inputType('AcceptInvitationInput', {
  description: "An invitation and the new member's password.",
  fields: (t) => ({
    token: t.string(TOKEN),
    password: t.string({ required: true, description: 'At least 8 characters.' }),
  }),
});

builder.queryFields((t) => ({
  invitations: t.field({
    ...needs('invitations', "The account's open invitations, in the order of their e-mail addresses."),
    type: [OpenInvitationType],
    resolve: (_root, _args, context) => listInvitations(context.core, callerOf(context)),
  }),
  invitation: t.field({
    description: 'What a token invites to, or null if it can no longer be accepted. Needs no credential.',
    type: OpenInvitationType,
    nullable: true,
    args: { token: t.arg.string(TOKEN) },
    resolve: (_root, args, { core }) => findInvitation(core, args),
  }),
}));

action('inviteMember', {
  retry: 'never',
  description:
    'Makes a link with which one person can join. It replaces an earlier one for the same address.',
  input: builder.inputType('InviteMemberInput', {
    description: 'Whom to invite.',
    fields: (t) => ({
      email: t.string({ required: true, description: 'The address that they will log in with.' }),
      role: t.field({ type: RoleEnum, required: true, description: 'The role that they will have.' }),
    }),
  }),
  type: InvitationType,
  service: inviteMember,
});

action('revokeInvitation', {
  retry: 'never',
  description: "Makes an open invitation's link useless.",
  input: builder.inputType('RevokeInvitationInput', {
    description: 'An invitation to revoke.',
    fields: (t) => ({ id: t.id({ required: true, description: "The invitation's id." }) }),
  }),
  type: OpenInvitationType,
  service: revokeInvitation,
});

builder.mutationField('acceptInvitation', (t) =>
  t.field({
    description: 'Uses an invitation up and makes the member, who can then log in. Needs no credential.',
    retry: 'never',
    type: MemberType,
    args: { input: t.arg({ type: AcceptInvitationInput, required: true, description: 'Who joins.' }) },
    resolve: (_root, { input }, { core, origin }) => acceptInvitation(core, origin, input),
  }),
);
