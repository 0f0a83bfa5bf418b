import type { Account } from '../db/accounts/rows.ts';
import { ServiceError } from '../errors.ts';
import { MAX_ORIGINS } from '../rules/passkeys/relying-party.ts';
import { hasSecondFactor } from '../services/accounts/own-login.ts';
import { passkeyWarnings } from '../services/accounts/passkey-policy.ts';
import { changePassword } from '../services/accounts/password-changes.ts';
import { updatePolicy } from '../services/accounts/policy.ts';
import { partyOf } from '../services/factors/passkeys/prompts.ts';
import { AccountType } from './account.ts';
import { action, builder, callerOf, needs } from './builder.ts';

const POLICY = {
  defaultIssuer: {
    description:
      "The issuer of clients that are registered without one. Until it is set, it is the branding's name.",
  },
  windowSteps: { description: 'How many steps either side of now are accepted, from 0 to 2.' },
  throttleAfter: { description: 'How many wrong codes in a row start a wait, from 1 to 10.' },
  lockAfter: { description: 'How many wrong codes in a row lock a client, from 3 to 100.' },
  rememberDays: { description: 'For how many days a browser is remembered, up to 365. 0 turns that off.' },
  passkeyDomain: {
    description:
      "The domain that passkeys are made for, WebAuthn's RP ID. Null or blank means the public URL's host.",
  },
  passkeyOrigins: {
    description: `Up to ${MAX_ORIGINS} exact origins whose own forms use passkeys. The public URL's is always allowed.`,
  },
  membersNeedSecondFactor: {
    description: 'Whether a member without a second factor can do nothing but set one up.',
  },
};

export const PASSWORD = {
  required: true,
  description: "The member's present password.",
} as const;

const PolicyType = builder.objectRef<Account>('Policy').implement({
  description: "An account's rules for its clients and members.",
  fields: (t) => ({
    defaultIssuer: t.exposeString('defaultIssuer', POLICY.defaultIssuer),
    windowSteps: t.exposeInt('windowSteps', POLICY.windowSteps),
    throttleAfter: t.exposeInt('throttleAfter', POLICY.throttleAfter),
    lockAfter: t.exposeInt('lockAfter', POLICY.lockAfter),
    rememberDays: t.exposeInt('rememberDays', POLICY.rememberDays),
    passkeyDomain: t.exposeString('passkeyDomain', { ...POLICY.passkeyDomain, nullable: true }),
    passkeyOrigins: t.exposeStringList('passkeyOrigins', POLICY.passkeyOrigins),
    membersNeedSecondFactor: t.exposeBoolean('membersNeedSecondFactor', POLICY.membersNeedSecondFactor),
  }),
});

builder.objectFields(AccountType, (t) => ({
  policy: t.field({
    type: PolicyType,
    description: 'Its rules for its clients.',
    resolve: (account) => account,
  }),
  passkeyDomainInUse: t.string({
    nullable: true,
    description:
      "The policy's `passkeyDomain`, or else the public URL's host. Null if that is an IP address.",
    resolve: (account, _args, { core }) => partyOf(core, account).id,
  }),
  hasSecondFactor: t.boolean({
    description: "Whether the calling member's `login` demands a code. For an API key, the first owner's.",
    resolve: (account, _args, { core, identity }) =>
      hasSecondFactor(core, account, identity instanceof ServiceError ? null : identity),
  }),
}));

builder.queryField('passkeyWarnings', (t) =>
  t.stringList({
    ...needs(
      'passkeyWarnings',
      'Where browsers will refuse passkeys under the policy, and how many are stranded.',
    ),
    resolve: (_root, _args, context) => passkeyWarnings(context.core, callerOf(context)),
  }),
);

action('updatePolicy', {
  retry: 'never',
  description: "Changes the account's rules, from the next request on.",
  input: builder.inputType('UpdatePolicyInput', {
    description: 'The rules to change. Those left out stay.',
    fields: (t) => ({
      defaultIssuer: t.string(POLICY.defaultIssuer),
      windowSteps: t.int(POLICY.windowSteps),
      throttleAfter: t.int(POLICY.throttleAfter),
      lockAfter: t.int(POLICY.lockAfter),
      rememberDays: t.int(POLICY.rememberDays),
      passkeyDomain: t.string(POLICY.passkeyDomain),
      passkeyOrigins: t.stringList(POLICY.passkeyOrigins),
      strandPasskeys: t.boolean({
        defaultValue: false,
        description:
          'Changes the domain even though passkeys were made for the present one. They stop working.',
      }),
      membersNeedSecondFactor: t.boolean(POLICY.membersNeedSecondFactor),
    }),
  }),
  type: AccountType,
  service: updatePolicy,
});

action('changePassword', {
  retry: 'never',
  description: "Changes the caller's own password, and ends the tokens that it gave. API keys stay.",
  input: builder.inputType('ChangePasswordInput', {
    description: 'The old password and the new.',
    fields: (t) => ({
      currentPassword: t.string(PASSWORD),
      newPassword: t.string({ required: true, description: 'At least 8 characters.' }),
    }),
  }),
  type: AccountType,
  service: changePassword,
});
