import type { ChallengeMethod } from '../db/clients/rows.ts';
import { createChallenge, type NewChallenge } from '../services/challenges/create.ts';
import { MAX_DETAILS } from '../services/challenges/details.ts';
import { endChallenges, MAX_IDS } from '../services/challenges/end.ts';
import {
  type ChallengeOutcome,
  type ChallengeResult,
  redeemChallenge,
} from '../services/challenges/redeem.ts';
import type { ChallengeKind, WhenNotEnrolled } from '../services/challenges/request.ts';
import { LOGIN } from '../services/support/input.ts';
import { action, builder, callerOf, described, needs } from './builder.ts';
import { CLIENT_ID, REASON } from './client.ts';
import { MethodEnum } from './validation.ts';

const KindEnum = builder.enumType('ChallengeKind', {
  description: 'What a hosted page is for.',
  values: described<ChallengeKind>({
    VERIFY: 'Asks for the second factor.',
    MANAGE:
      'Asks for the second factor, and then lets the user change authenticators, passkeys, recovery codes and browsers. ' +
      'It enrolls an id that no client has, and needs the CHALLENGES or CLIENTS scope.',
    APPROVE:
      'Has an enrolled user approve the `details`. It never skips, enrolls or takes a remembered browser.',
  }),
});

const WhenNotEnrolledEnum = builder.enumType('WhenNotEnrolled', {
  description: 'What `VERIFY` does when no client has the id. Any client is asked for a code.',
  values: described<WhenNotEnrolled>({
    REFUSE: 'Fails with `NOT_FOUND`.',
    ENROLL: 'Has the user set up an authenticator. It needs the CHALLENGES or CLIENTS scope.',
    SKIP: 'Sends the browser straight back, and passes with the method `NONE`.',
  }),
});

const ChallengeMethodEnum = builder.enumType('ChallengeMethod', {
  description: 'How a challenge was passed. Later versions may add methods.',
  values: described<ChallengeMethod>({
    CODE: "With an authenticator's code.",
    RECOVERY_CODE: 'With a recovery code.',
    RECOVERY_PASS: 'With a recovery pass, after which the user set up a new factor.',
    PASSKEY: 'With a passkey.',
    REMEMBERED_BROWSER: 'By a remembered browser, without a code.',
    ENROLLMENT: 'By setting up the first authenticator or passkey.',
    NONE: 'With no second factor, because of `SKIP`.',
  }),
});

const OutcomeEnum = builder.enumType('ChallengeOutcome', {
  description: 'What became of a challenge.',
  values: described<ChallengeOutcome>({
    PASSED: 'The browser passed, and the challenge is now used up.',
    NOT_PASSED: 'Nobody has passed it yet.',
    CANCELLED: 'The user cancelled.',
    EXPIRED:
      'Its time ran out, it was ended, the client was changed or suspended, or the credential that made it ended.',
    ALREADY_REDEEMED: 'It was redeemed before.',
    MISMATCH: 'The id, proof, client, purpose or details are wrong. This does not use the challenge up.',
  }),
});

const DetailInput = builder.inputType('DetailInput', {
  description:
    'One line of an approval. Each part has up to 255 characters, and no control characters or direction overrides.',
  fields: (t) => ({
    label: t.string({ required: true, description: 'Such as "Amount".' }),
    value: t.string({ required: true, description: 'Such as "€250.00".' }),
  }),
});

action('createChallenge', {
  retry: 'never',
  description: 'Makes a link to a hosted page that asks for the second factor. Call it after the password.',
  input: builder.inputType('CreateChallengeInput', {
    description: 'Whom to ask, and where the browser goes afterwards.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      returnUrl: t.string({
        required: true,
        description:
          'HTTPS, HTTP on loopback, or the scheme of a mobile app. `proof` is added to its query. Never take it from a request.',
      }),
      label: t.string({ description: "The user's name on the page, and in the app after an enrollment." }),
      kind: t.field({ type: KindEnum, defaultValue: 'VERIFY', description: 'What the page is for.' }),
      purpose: t.string({
        defaultValue: LOGIN,
        description: 'Your own word for what is being allowed. The redemption must name the same.',
      }),
      whenNotEnrolled: t.field({
        type: WhenNotEnrolledEnum,
        defaultValue: 'REFUSE',
        description: 'What to do when no client has the id.',
      }),
      allowRemembered: t.boolean({
        description:
          'Whether `VERIFY` offers to remember the browser, and lets a remembered one pass. ' +
          'Left out, it is true only for the purpose "login".',
      }),
      allowTurningOff: t.boolean({
        defaultValue: true,
        description: 'Whether `MANAGE` lets the user turn two-factor off, which removes the client.',
      }),
      methods: t.field({
        type: [MethodEnum],
        description:
          'What may pass, and be set up. By default `CODE` and `PASSKEY`, with `RECOVERY_CODE` except on `APPROVE`, ' +
          'and with `RECOVERY_PASS` on `VERIFY` for "login". A passkey can be set up only if `PASSKEY` is named.',
      }),
      insistOnPasskey: t.boolean({
        defaultValue: false,
        description:
          'Takes codes and recovery codes away from a user who has a passkey, so that nobody can relay one.',
      }),
      details: t.field({
        type: [DetailInput],
        description: `For \`APPROVE\` only: the 1 to ${MAX_DETAILS} lines that the user approves.`,
      }),
      locale: t.string({
        description: "A language tag such as `de`. Left out, the browser's language counts.",
      }),
    }),
  }),
  type: builder.objectRef<NewChallenge>('Challenge').implement({
    description: "A hosted page that waits for one user's browser.",
    fields: (t) => ({
      id: t.exposeID('id', { description: "Keep it in the user's session, and put it in no URL." }),
      url: t.exposeString('url', { description: 'Redirect the browser here.' }),
      expiresAt: t.expose('expiresAt', {
        type: 'DateTime',
        description:
          'When it ends if nobody uses it. Activity and waits move that, up to an hour after it was made.',
      }),
    }),
  }),
  service: createChallenge,
});

action('redeemChallenge', {
  retry: 'withRequestId',
  description: 'Tells whether the browser that came back has passed. A challenge is redeemed once.',
  input: builder.inputType('RedeemChallengeInput', {
    description: "The challenge from the user's session, and the proof from the browser.",
    fields: (t) => ({
      id: t.id({ required: true, description: 'The id that `createChallenge` gave.' }),
      proof: t.string({
        required: true,
        description:
          'The parameter `proof` that came to the `returnUrl`. It is empty unless the browser passed.',
      }),
      clientId: t.string(CLIENT_ID),
      purpose: t.string({ defaultValue: LOGIN, description: 'The one that the challenge was made for.' }),
      details: t.field({
        type: [DetailInput],
        description: 'For an approval: the same lines in the same order, made from what you are about to do.',
      }),
      requestId: t.string({
        description: 'Random, and new for each call. For 60 seconds, a retry with the same one passes again.',
      }),
    }),
  }),
  type: builder.objectRef<ChallengeResult>('ChallengeResult').implement({
    description: 'The answer to a redemption. A refusal is data, not an error.',
    fields: (t) => ({
      valid: t.exposeBoolean('valid', { description: 'Whether to let the user in.' }),
      outcome: t.expose('outcome', { type: OutcomeEnum, description: 'Why, or why not.' }),
      method: t.expose('method', {
        type: ChallengeMethodEnum,
        nullable: true,
        description: 'If valid: how the user passed.',
      }),
      userVerified: t.exposeBoolean('userVerified', {
        nullable: true,
        description:
          'If a passkey passed, or was set up to: whether its device asked for a fingerprint, a face or a PIN.',
      }),
      enrolled: t.exposeBoolean('enrolled', {
        nullable: true,
        description: 'If valid: whether the user has two-factor on now.',
      }),
      factorsChanged: t.exposeBoolean('factorsChanged', {
        nullable: true,
        description:
          'If valid: whether this challenge added, replaced or removed a factor. Also true if it did so and then expired.',
      }),
      factorsChangedAt: t.expose('factorsChangedAt', {
        type: 'DateTime',
        nullable: true,
        description: 'If valid: when a factor of the user was last added, replaced or removed, by anybody.',
      }),
    }),
  }),
  service: redeemChallenge,
});

const EndChallengesInput = builder.inputType('EndChallengesInput', {
  description: 'Whose challenges to end.',
  fields: (t) => ({
    clientId: t.string(CLIENT_ID),
    ids: t.idList({
      description: `Up to ${MAX_IDS} ids that \`createChallenge\` gave. Left out, all of the user's end.`,
    }),
    reason: t.string(REASON),
  }),
});

builder.mutationField('endChallenges', (t) =>
  t.int({
    ...needs(
      'endChallenges',
      "Shuts a user's open pages, voids proofs that wait to be redeemed, and says how many ended. An unknown id is no error.",
    ),
    retry: 'never',
    args: { input: t.arg({ type: EndChallengesInput, required: true, description: 'What to act on.' }) },
    resolve: (_root, { input }, context) => endChallenges(context.core, callerOf(context), input),
  }),
);
