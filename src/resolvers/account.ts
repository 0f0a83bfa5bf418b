import type { Account, Scope } from '../db/accounts/rows.ts';
import type { AccessToken } from '../services/access/tokens.ts';
import { signUp } from '../services/accounts/accounts.ts';
import { login } from '../services/accounts/login.ts';
import type { Caller } from '../services/core/actor.ts';
import { builder, callerOf, described, needs } from './builder.ts';

export const ScopeEnum = builder.enumType('Scope', {
  description: 'What an API key may do. A member has a role instead.',
  values: described<Scope>({
    VALIDATE: 'Check codes.',
    CLIENTS: 'List and manage clients.',
    LOG: 'Read the access log.',
    SECRETS: 'Reveal the secret of a confirmed authenticator, and export secrets.',
    ADMIN: 'Manage API keys and the account.',
    CHALLENGES:
      'Make, end and redeem challenges, read one client and forget its browsers: all that a login on the hosted pages needs. A key with VALIDATE and CLIENTS may give it.',
  }),
});

export const AccountType = builder.objectRef<Account>('Account').implement({
  description: 'A tenant, with its own clients, API keys and log. It sees nothing of any other.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The account's id." }),
    email: t.exposeString('email', {
      description: "Its first owner's address, which goes on naming it when that member is gone.",
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was created.' }),
  }),
});

export const ViewerType = builder.objectRef<Caller>('Viewer').implement({
  description: 'Who is calling.',
  fields: (t) => ({
    account: t.expose('account', {
      type: AccountType,
      description: 'The account that the credential belongs to.',
    }),
    scopes: t.expose('scopes', {
      type: [ScopeEnum],
      description: 'What a key may do. For a member, the scopes that their role covers at least in part.',
    }),
  }),
});

export const AccessTokenType = builder.objectRef<AccessToken>('AccessToken').implement({
  description: 'A short-lived credential.',
  fields: (t) => ({
    token: t.exposeString('token', { description: 'A JWT to send as `Authorization: Bearer …`.' }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      description: 'An hour from now, or when its API key expires if that is sooner.',
    }),
  }),
});

const CreateAccountInput = builder.inputType('CreateAccountInput', {
  description: 'A new account.',
  fields: (t) => ({
    email: t.string({
      required: true,
      description: 'The address to log in with. Letter case does not matter.',
    }),
    password: t.string({ required: true, description: 'At least 8 characters.' }),
  }),
});

export const LoginInput = builder.inputType('LoginInput', {
  description: "A member's credentials.",
  fields: (t) => ({
    email: t.string({ required: true, description: "The member's e-mail address." }),
    password: t.string({ required: true, description: "The member's password." }),
    code: t.string({
      description:
        'A code or a recovery code, if the member has a second factor. When it is missing or wrong, the error has the `field` "code".',
    }),
  }),
});

builder.queryField('viewer', (t) =>
  t.field({
    ...needs('viewer', 'The account and scopes of the credential sent.'),
    type: ViewerType,
    resolve: (_root, _args, context) => callerOf(context),
  }),
);

builder.mutationFields((t) => ({
  createAccount: t.field({
    description: 'Creates an account, where the operator has opened sign-up. Needs no credential.',
    retry: 'never',
    type: AccountType,
    args: { input: t.arg({ type: CreateAccountInput, required: true, description: 'The new account.' }) },
    resolve: (_root, { input }, { core, origin }) => signUp(core, origin, input),
  }),
  login: t.field({
    description:
      "Trades a password for a token with the member's role. Failures are throttled. Needs no credential.",
    retry: 'never',
    type: AccessTokenType,
    args: { input: t.arg({ type: LoginInput, required: true, description: 'Who logs in.' }) },
    resolve: (_root, { input }, { core, origin }) => login(core, origin, input),
  }),
}));
