import { insertChallenge, keepLatestChallenges } from '../../db/clients/challenges.ts';
import type { ChallengeStep } from '../../db/clients/rows.ts';
import { authorize } from '../access/authorization.ts';
import { type ClientInput, noSuchClient } from '../clients/clients.ts';
import { checkNotJustLeft } from '../clients/former-ids.ts';
import { type HeldId, holdClientId, stampOf } from '../clients/holding.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { checkEnrollable } from '../factors/otp/start-enrollment.ts';
import { checkClientId } from '../support/input.ts';
import { endOfLifetime } from './lifetime.ts';
import { newLinkToken } from './links.ts';
import {
  authorizeRequest,
  type ChallengeRequest,
  checkRequest,
  describe,
  type RequestInput,
} from './request.ts';
import { homeOf } from './return-url.ts';
import { digestOf, newChallengeId, sealPart } from './tokens.ts';

/** Passed and unpassed each. A further one ends the oldest. An account has no cap, since a flood could use it up. */
const MAX_PER_ID = 50;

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

  return withLog(core, caller, async (tx, log) => {
    const held = await holdClientId(core, { tx, log }, accountId, clientId);
    await checkNotJustLeft(core, tx, accountId, clientId);
    const step = firstStep(held, request);
    await keepLatestChallenges(tx, place, MAX_PER_ID - 1);
    const createdAt = core.now();
    const expiresAt = endOfLifetime(createdAt);
    await insertChallenge(tx, {
      ...place,
      idDigest: digestOf(core, 'id', id),
      clientUuid: held.client?.id ?? null,
      stamp: stampOf(held),
      sealedRequest: sealPart(core, place, 'request', { ...request, credential: caller.credential }),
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
    });
    held.log('CHALLENGE_CREATED', { detail: describe(request.kind, request) });
    const isForPasskeys = request.methods?.includes('PASSKEY') || held.passkeys.length > 0;
    return {
      id,
      url: `${isForPasskeys ? core.passkeyUrl() : core.publicUrl()}/challenge/${linkToken}`,
      expiresAt,
    };
  });
}
