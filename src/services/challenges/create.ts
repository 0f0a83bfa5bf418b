import type { Challenge, ChallengeStep } from '../../db/clients/rows.ts';
import { asError } from '../../errors.ts';
import { authorize } from '../access/authorization.ts';
import { type ClientInput, noSuchClient } from '../clients/clients.ts';
import { checkDepartures } from '../clients/former-ids.ts';
import { stampOf } from '../clients/holding.ts';
import type { Caller } from '../core/actor.ts';
import type { Findings, Taken } from '../core/challenges.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import { checkEnrollable } from '../factors/otp/start-enrollment.ts';
import { checkClientId } from '../support/input.ts';
import { endOfLifetime } from './lifetime.ts';
import { newLinkToken } from './links.ts';
import { takeTurn } from './queue.ts';
import {
  authorizeRequest,
  type ChallengeRequest,
  checkRequest,
  describe,
  type RequestInput,
} from './request.ts';
import { homeOf } from './return-url.ts';
import { digestOf, newChallengeId, sealPart } from './tokens.ts';

export interface NewChallenge {
  id: string;
  url: string;
  expiresAt: Date;
}

/** Any client is asked for a code, even one that has never given one: its secret may just have been rotated. */
function firstStep(held: HeldId, { kind, whenNotEnrolled }: ChallengeRequest): ChallengeStep {
  if (kind === 'MANAGE') checkEnrollable(held, true);
  if (held.client) return 'verify';
  if (whenNotEnrolled === 'REFUSE') throw noSuchClient();
  return whenNotEnrolled === 'SKIP' ? 'skip' : 'enroll';
}

export function createChallenge(
  core: Core,
  caller: Caller,
  input: ClientInput & RequestInput,
): Promise<NewChallenge> {
  authorize(caller, 'createChallenge');
  const clientId = checkClientId(input.clientId);
  const request = checkRequest(input);
  authorizeRequest(caller, request);
  const accountId = caller.account.id;
  const id = newChallengeId(core, accountId);
  const linkToken = newLinkToken(core, {
    accountId,
    home: homeOf(request.returnUrl),
    locale: request.locale,
  });
  const place = { accountId, clientId, linkDigest: digestOf(core, 'link', linkToken) };
  const idDigest = digestOf(core, 'id', id);
  const sealedRequest = sealPart(core, place, 'request', { ...request, credential: caller.credential });

  function take({ held, departures }: Findings): Taken<NewChallenge> {
    let step: ChallengeStep;
    try {
      checkDepartures(core, departures);
      step = firstStep(held, request);
    } catch (refusal) {
      return { result: asError(refusal) };
    }
    const createdAt = core.now();
    const expiresAt = endOfLifetime(createdAt);
    held.log('CHALLENGE_CREATED', { detail: describe(request.kind, request) });
    const isForPasskeys = request.methods?.includes('PASSKEY') || held.passkeys.length > 0;
    const url = `${isForPasskeys ? core.passkeyUrl() : core.publicUrl()}/challenge/${linkToken}`;
    const challenge: Challenge = {
      ...place,
      idDigest,
      clientUuid: held.client?.id ?? null,
      stamp: stampOf(held),
      sealedRequest,
      makerKeyHash: caller.credential?.keyHash ?? null,
      status: 'OPEN',
      step,
      notice: null,
      browserDigest: null,
      method: null,
      passedWith: null,
      userVerified: null,
      factorsChangedAt: null,
      proofDigest: null,
      sealedHandover: null,
      retryDigest: null,
      createdAt,
      expiresAt,
    };
    return { result: { id, url, expiresAt }, challenge };
  }
  return takeTurn(core, { kind: 'create', actor: caller, clientId, idDigest, take });
}
