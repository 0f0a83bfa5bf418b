import { confirmSecondFactor, replaceSecondFactor } from '../services/accounts/new-authenticator.ts';
import { disableSecondFactor, enrollSecondFactor } from '../services/accounts/second-factor.ts';
import {
  isLocked,
  recoveryCodesLeftOf,
  renewRecoveryCodes,
  unlockMember,
} from '../services/accounts/second-factor-care.ts';
import { AccountType } from './account.ts';
import { PASSWORD } from './account-settings.ts';
import { action, builder } from './builder.ts';
import { EnrollmentType } from './enrollment.ts';
import { MEMBER_ID, MemberType } from './member.ts';
import { PendingEnrollmentType } from './pending-enrollment.ts';
import { RecoveryCodesType } from './recovery-codes.ts';

builder.objectFields(MemberType, (t) => ({
  recoveryCodesLeft: t.int({
    description: 'How many of their recovery codes are unused.',
    resolve: (member, _args, { core }) => recoveryCodesLeftOf(core, member),
  }),
  locked: t.boolean({
    description: 'Whether wrong codes have locked their second factor, so that only a recovery code works.',
    resolve: (member, _args, { core }) => isLocked(core, member),
  }),
}));

action('enrollSecondFactor', {
  retry: 'never',
  description: "Starts a second factor for the caller's own login. It counts after `confirmSecondFactor`.",
  input: builder.inputType('EnrollSecondFactorInput', {
    description: 'Proof of being the member.',
    fields: (t) => ({ password: t.string(PASSWORD) }),
  }),
  type: EnrollmentType,
  service: enrollSecondFactor,
});

action('confirmSecondFactor', {
  retry: 'never',
  description:
    "Turns the enrolled second factor on or finishes `replaceSecondFactor`, ends the member's other logins, and returns recovery codes.",
  input: builder.inputType('ConfirmSecondFactorInput', {
    description: 'Proof that the app was set up.',
    fields: (t) => ({ code: t.string({ required: true, description: 'The code that the app shows.' }) }),
  }),
  type: RecoveryCodesType,
  service: confirmSecondFactor,
});

action('disableSecondFactor', {
  retry: 'never',
  description: "Turns the caller's own second factor off.",
  input: builder.inputType('DisableSecondFactorInput', {
    description: 'Both factors.',
    fields: (t) => ({
      password: t.string(PASSWORD),
      code: t.string({ required: true, description: 'A current code or a recovery code.' }),
    }),
  }),
  type: AccountType,
  service: disableSecondFactor,
});

const BothFactorsInput = builder.inputType('BothFactorsInput', {
  description: 'Proof of being the member.',
  fields: (t) => ({
    password: t.string(PASSWORD),
    code: t.string({
      description:
        'A current code or a recovery code. A login that has spent the last recovery code needs none.',
    }),
  }),
});

action('replaceSecondFactor', {
  retry: 'never',
  description:
    "Starts moving the caller's own second factor to a new authenticator. The old one works until `confirmSecondFactor`.",
  input: BothFactorsInput,
  type: PendingEnrollmentType,
  service: replaceSecondFactor,
});

action('renewRecoveryCodes', {
  retry: 'never',
  description: "Replaces the caller's own recovery codes.",
  input: BothFactorsInput,
  type: RecoveryCodesType,
  service: renewRecoveryCodes,
});

action('unlockMember', {
  retry: 'never',
  description: "Ends the wait or the lock of a member's second factor.",
  input: builder.inputType('UnlockMemberInput', {
    description: 'A member to unlock.',
    fields: (t) => ({ id: t.id(MEMBER_ID) }),
  }),
  type: MemberType,
  service: unlockMember,
});
