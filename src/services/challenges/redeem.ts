import { findChallenge, saveChallenge } from '../../db/clients/challenges.ts';
import type { Challenge, ChallengeMethod } from '../../db/clients/rows.ts';
import { RETRY_WINDOW_MS } from '../../rules/remembered-answers.ts';
import { authorize } from '../access/authorization.ts';
import { type ClientInput, factorsChangedAt, isEnrolled } from '../clients/clients.ts';
import { type HeldId, holdClientId } from '../clients/holding.ts';
import type { Caller } from '../core/actor.ts';
import { withSharedLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { checkClientId, checkPurpose, checkText, MAX_NAME_LENGTH, type Maybe } from '../support/input.ts';
import { areSameDetails, checkLengths, type Detail } from './details.ts';
import { aboutPassing } from './request.ts';
import { digestOf, openRequest, wasGivenTo } from './tokens.ts';
import { isCurrent, withMaker } from './validity.ts';

export const CHALLENGE_OUTCOMES = [
  'PASSED',
  'NOT_PASSED',
  'CANCELLED',
  'EXPIRED',
  'ALREADY_REDEEMED',
  'MISMATCH',
] as const;

export type ChallengeOutcome = (typeof CHALLENGE_OUTCOMES)[number];

export interface RedeemChallengeInput extends ClientInput {
  id: string;
  proof: string;
  purpose?: Maybe<string>;
  details?: Maybe<Detail[]>;
  requestId?: Maybe<string>;
}

export interface ChallengeResult {
  valid: boolean;
  outcome: ChallengeOutcome;
  method: ChallengeMethod | null;
  userVerified: boolean | null;
  enrolled: boolean | null;
  factorsChanged: boolean | null;
  factorsChangedAt: Date | null;
}

/** What the application presents, in the form in which a challenge stores it. */
interface Claim extends Pick<Challenge, 'idDigest' | 'clientId' | 'retryDigest'> {
  proofDigest: string;
  purpose: string;
  details: Maybe<Detail[]>;
  isKnownId: boolean;
}

function readClaim(core: Core, accountId: string, input: RedeemChallengeInput): Claim {
  const id = checkText('id', input.id, MAX_NAME_LENGTH);
  const requestId = checkText('requestId', input.requestId ?? '', MAX_NAME_LENGTH);
  return {
    idDigest: digestOf(core, 'id', id),
    isKnownId: wasGivenTo(core, accountId, id),
    proofDigest: digestOf(core, 'proof', checkText('proof', input.proof, MAX_NAME_LENGTH)),
    clientId: checkClientId(input.clientId),
    purpose: checkPurpose(input.purpose),
    details: checkLengths(input.details),
    retryDigest: requestId ? digestOf(core, 'retry', id, requestId) : null,
  };
}

function judge(core: Core, challenge: Challenge, claim: Claim, isValid: boolean): ChallengeOutcome {
  const { status, clientId, proofDigest, retryDigest } = challenge;
  const { purpose, details } = openRequest(core, challenge);
  if (clientId !== claim.clientId || purpose !== claim.purpose || !areSameDetails(details, claim.details))
    return 'MISMATCH';
  if (status === 'CANCELLED') return 'CANCELLED';
  if (status !== 'REDEEMED' && !isValid) return 'EXPIRED';
  if (status === 'OPEN') return 'NOT_PASSED';
  if (proofDigest !== claim.proofDigest) return 'MISMATCH';
  const isRetry = isValid && retryDigest !== null && retryDigest === claim.retryDigest;
  return status === 'PASSED' || isRetry ? 'PASSED' : 'ALREADY_REDEEMED';
}

function refuse({ log }: HeldId, { purpose }: Claim, outcome: ChallengeOutcome): ChallengeResult {
  log('CHALLENGE_REFUSED', { detail: `${outcome} for ${purpose}` });
  return {
    valid: false,
    outcome,
    method: null,
    userVerified: null,
    enrolled: null,
    factorsChanged: null,
    factorsChangedAt: null,
  };
}

async function accept(
  core: Core,
  held: HeldId,
  challenge: Challenge,
  claim: Claim,
): Promise<ChallengeResult> {
  const { method } = challenge;
  const { client, authenticators } = held;
  const facts = aboutPassing(method as ChallengeMethod, claim);
  if (challenge.status === 'REDEEMED') {
    held.log('ANSWER_REPEATED', { outcome: 'VALID', ...facts });
  } else {
    await saveChallenge(held.tx, {
      ...challenge,
      status: 'REDEEMED',
      sealedHandover: null,
      retryDigest: claim.retryDigest,
      expiresAt: new Date(core.now().getTime() + RETRY_WINDOW_MS),
    });
    held.log('CHALLENGE_REDEEMED', facts);
  }
  return {
    valid: true,
    outcome: 'PASSED',
    method,
    userVerified: challenge.userVerified,
    enrolled: client !== null && isEnrolled(client),
    factorsChanged: challenge.factorsChangedAt !== null,
    factorsChangedAt: client ? factorsChangedAt(client, authenticators) : challenge.factorsChangedAt,
  };
}

/** Resolves once the answer is in the log. A refusal is a result, not an error, and uses nothing up. */
export async function redeemChallenge(
  core: Core,
  caller: Caller,
  input: RedeemChallengeInput,
): Promise<ChallengeResult> {
  authorize(caller, 'redeemChallenge');
  const accountId = caller.account.id;
  const claim = readClaim(core, accountId, input);

  const redeem = (maker: Caller | null): Promise<ChallengeResult> =>
    withSharedLog(core, maker ? [caller, maker] : [caller], async (tx, log) => {
      const held = await holdClientId(core, { tx, log }, accountId, claim.clientId);
      const challenge = await findChallenge(tx, accountId, claim.idDigest);
      if (!challenge) return refuse(held, claim, claim.isKnownId ? 'EXPIRED' : 'MISMATCH');
      const isValid = maker !== null && (await isCurrent(core, caller.account, challenge, held));
      const outcome = judge(core, challenge, claim, isValid);
      if (outcome === 'PASSED') return accept(core, held, challenge, claim);
      const refusal = refuse(held, claim, outcome);
      // A new phone stays when its page runs out, so the old phone's sessions must still end.
      return outcome === 'EXPIRED' && challenge.factorsChangedAt
        ? { ...refusal, factorsChanged: true }
        : refusal;
    });

  const found = await findChallenge(core.db, accountId, claim.idDigest);
  return found ? withMaker(core, openRequest(core, found), caller, redeem) : redeem(null);
}
