import { z } from 'zod';
import { CHALLENGE_METHODS } from '../../../db/clients/rows.ts';
import { createChallenge } from '../../../services/challenges/create.ts';
import { endChallenges } from '../../../services/challenges/end.ts';
import { CHALLENGE_OUTCOMES, redeemChallenge } from '../../../services/challenges/redeem.ts';
import { CHALLENGE_KINDS, WHEN_NOT_ENROLLED } from '../../../services/challenges/request.ts';
import { fields, flag, methods, oneOf, purpose, reason, text, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';

const NOT_LINES = { error: 'must be a list of objects, each with a label and a value that are strings' };
const details = z
  .array(z.object({ label: z.string(NOT_LINES), value: z.string(NOT_LINES) }, NOT_LINES), NOT_LINES)
  .nullish();

export const CHALLENGE_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'createChallenge',
    method: 'POST',
    path: '/api/challenges',
    operation: 'createChallenge',
    summary: 'Make a link to a hosted page',
    description: 'Call it after the password. `MANAGE` and `ENROLL` need the CHALLENGES or CLIENTS scope.',
    input: fields({
      clientId: text,
      returnUrl: text.describe(
        'HTTPS, HTTP on loopback, or the scheme of a mobile app. `proof` is added to its query.',
      ),
      label: text.nullish().describe("The user's name on the page and in the app."),
      kind: oneOf(CHALLENGE_KINDS).nullish().describe('VERIFY by default.'),
      purpose,
      whenNotEnrolled: oneOf(WHEN_NOT_ENROLLED)
        .nullish()
        .describe('When no client has the id; REFUSE by default.'),
      allowRemembered: flag.describe('Whether a remembered browser passes; by default only for "login".'),
      allowTurningOff: flag.describe('Whether MANAGE lets the user turn two-factor off; true by default.'),
      methods: methods.describe('What may pass, and be set up. The default depends on the kind.'),
      insistOnPasskey: flag.describe('Takes codes and recovery codes away from a user who has a passkey.'),
      details: details.describe('For APPROVE only: the lines that the user approves.'),
      locale: text.nullish().describe("A language tag; by default the browser's."),
    }),
    answer: z.object({
      id: z.string().describe("Keep it in the user's session, and put it in no URL."),
      url: z.string().describe('Redirect the browser here.'),
      expiresAt: timestamp,
    }),
    errors: ['NOT_FOUND', 'RATE_LIMITED'],
    handle: ({ core, input }, caller) => createChallenge(core, caller, input),
  }),
  guardedRoute({
    operationId: 'redeemChallenge',
    method: 'POST',
    path: '/api/challenges/redeem',
    operation: 'redeemChallenge',
    summary: 'Ask whether the browser that came back has passed',
    description: 'A refusal is an answer with status 200: read `valid`.',
    input: fields({
      id: text.describe("The challenge's id, from the user's session."),
      proof: text.describe('From the query. It is empty unless the browser passed.'),
      clientId: text,
      purpose,
      details: details.describe('For an approval: the same lines in the same order.'),
      requestId: text.nullish().describe('Random. For 60 seconds, a retry with the same one passes again.'),
    }),
    answer: z.object({
      valid: z.boolean().describe('Whether to let the user in.'),
      outcome: z.enum(CHALLENGE_OUTCOMES),
      method: z.enum(CHALLENGE_METHODS).nullable().describe('If valid: how the user passed.'),
      userVerified: z.boolean().nullable().describe('If a passkey passed: whether it verified its user.'),
      enrolled: z.boolean().nullable().describe('If valid: whether the user has two-factor on now.'),
      factorsChanged: z
        .boolean()
        .nullable()
        .describe(
          'If valid: whether this challenge changed a factor. Also true if it did so and then expired.',
        ),
      factorsChangedAt: timestamp
        .nullable()
        .describe('If valid: when a factor was last added, replaced or removed.'),
    }),
    handle: ({ core, input }, caller) => redeemChallenge(core, caller, input),
  }),
  guardedRoute({
    operationId: 'endChallenges',
    method: 'POST',
    path: '/api/challenges/end',
    operation: 'endChallenges',
    summary: "Shut a user's open pages, and void proofs that wait to be redeemed",
    input: fields({
      clientId: text,
      ids: z
        .array(text, { error: 'must be a list of ids' })
        .nullish()
        .describe("Left out, all of the user's end."),
      reason,
    }),
    answer: z.object({ ended: z.int().describe('How many were open.') }),
    handle: async ({ core, input }, caller) => ({ ended: await endChallenges(core, caller, input) }),
  }),
];
