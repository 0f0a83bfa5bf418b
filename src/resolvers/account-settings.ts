import type { AccountPolicy } from '../db/accounts/rows.ts';
import { ServiceError } from '../errors.ts';
import { hasSecondFactor } from '../services/accounts/own-login.ts';
import { changePassword } from '../services/accounts/password-changes.ts';
import { updatePolicy } from '../services/accounts/policy.ts';
import { AccountType } from './account.ts';
import { action, builder } from './builder.ts';

const POLICY = {
  defaultIssuer: {
    description:
      "The issuer of clients that are registered without one. Until it is set, it is the branding's name.",
  },
  windowSteps: { description: 'How many steps either side of now are accepted, from 0 to 2.' },
  throttleAfter: { description: 'How many wrong codes in a row start a wait, from 1 to 10.' },
  lockAfter: { description: 'How many wrong codes in a row lock a client, from 3 to 100.' },
  rememberDays: { description: 'For how many days a browser is remembered, up to 365. 0 turns that off.' },
  membersNeedSecondFactor: {
    description: 'Whether a member without a second factor can do nothing but set one up.',
  },
};

export const PASSWORD = {
  required: true,
  description: "The member's present password.",
} as const;

const PolicyType = builder.objectRef<AccountPolicy>('Policy').implement({
  description: "An account's rules for its clients and members.",
  fields: (t) => ({
    defaultIssuer: t.exposeString('defaultIssuer', POLICY.defaultIssuer),
    windowSteps: t.exposeInt('windowSteps', POLICY.windowSteps),
    throttleAfter: t.exposeInt('throttleAfter', POLICY.throttleAfter),
    lockAfter: t.exposeInt('lockAfter', POLICY.lockAfter),
    rememberDays: t.exposeInt('rememberDays', POLICY.rememberDays),
    membersNeedSecondFactor: t.exposeBoolean('membersNeedSecondFactor', POLICY.membersNeedSecondFactor),
  }),
});

builder.objectFields(AccountType, (t) => ({
  policy: t.field({
    type: PolicyType,
    description: 'Its rules for its clients.',
    resolve: (account) => account,
  }),
  hasSecondFactor: t.boolean({
    description: "Whether the calling member's `login` demands a code. For an API key, the first owner's.",
    resolve: (account, _args, { core, identity }) =>
      hasSecondFactor(core, account, identity instanceof ServiceError ? null : identity),
  }),
}));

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
