import { z } from 'zod';
import { CHALLENGE_METHODS } from '../../../db/clients/rows.ts';
import { createChallenge } from '../../../services/challenges/create.ts';
import { CHALLENGE_OUTCOMES, redeemChallenge } from '../../../services/challenges/redeem.ts';
import { CHALLENGE_KINDS, WHEN_NOT_ENROLLED } from '../../../services/challenges/request.ts';
import { fields, flag, oneOf, text, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';

const purpose = text.nullish().describe('Your own word for what is being allowed; "login" by default.');

export const CHALLENGE_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'createChallenge',
    method: 'POST',
    path: '/api/challenges',
    operation: 'createChallenge',
    summary: 'Make a link to a hosted page',
    description: 'Call it after the password. `MANAGE` and `ENROLL` need the CLIENTS scope as well.',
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
      requestId: text.nullish().describe('Random. For 60 seconds, a retry with the same one passes again.'),
    }),
    answer: z.object({
      valid: z.boolean().describe('Whether to let the user in.'),
      outcome: z.enum(CHALLENGE_OUTCOMES),
      method: z.enum(CHALLENGE_METHODS).nullable().describe('If valid: how the user passed.'),
      enrolled: z.boolean().nullable().describe('If valid: whether the user has two-factor on now.'),
    }),
    handle: ({ core, input }, caller) => redeemChallenge(core, caller, input),
  }),
];
