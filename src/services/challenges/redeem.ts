import type { Account } from '../../db/accounts/rows.ts';
import type { Challenge, ChallengeMethod } from '../../db/clients/rows.ts';
import { RETRY_WINDOW_MS } from '../../rules/remembered-answers.ts';
import { authorize } from '../access/authorization.ts';
import { type ClientInput, factorsChangedAt, isEnrolled } from '../clients/clients.ts';
import type { Caller } from '../core/actor.ts';
import type { Findings, Taken } from '../core/challenges.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import { checkClientId, checkPurpose, checkText, MAX_NAME_LENGTH, type Maybe } from '../support/input.ts';
import { areSameDetails, checkLengths, type Detail } from './details.ts';
import { takeTurn } from './queue.ts';
import { aboutPassing } from './request.ts';
import { digestOf, openRequest, type SignedRequest, wasGivenTo } from './tokens.ts';
import { isCurrent, isMaker, withMaker } from './validity.ts';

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

function judge(
  challenge: Challenge,
  { purpose, details }: SignedRequest,
  claim: Claim,
  isValid: boolean,
): ChallengeOutcome {
  const { status, clientId, proofDigest, retryDigest } = challenge;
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

function accept(
  { client, authenticators, log }: HeldId,
  challenge: Challenge,
  claim: Claim,
): ChallengeResult {
  const { method } = challenge;
  const facts = aboutPassing(method as ChallengeMethod, claim);
  if (challenge.status === 'REDEEMED') log('ANSWER_REPEATED', { outcome: 'VALID', ...facts });
  else log('CHALLENGE_REDEEMED', facts);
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

function spend(core: Core, challenge: Challenge, { retryDigest }: Claim): Challenge {
  if (challenge.status === 'REDEEMED') return challenge;
  const expiresAt = new Date(core.now().getTime() + RETRY_WINDOW_MS);
  return { ...challenge, status: 'REDEEMED', sealedHandover: null, retryDigest, expiresAt };
}

/** `hasMaker` is false once the credential that made the challenge has ended. */
async function redeem(
  core: Core,
  account: Account,
  { held, challenge }: Findings,
  claim: Claim,
  { request, hasMaker }: { request: SignedRequest | undefined; hasMaker: boolean },
): Promise<Taken<ChallengeResult>> {
  if (!challenge || !request)
    return { result: refuse(held, claim, claim.isKnownId ? 'EXPIRED' : 'MISMATCH') };
  const isValid = hasMaker && (await isCurrent(core, account, challenge, held));
  const outcome = judge(challenge, request, claim, isValid);
  if (outcome === 'PASSED')
    return { result: accept(held, challenge, claim), challenge: spend(core, challenge, claim) };
  const refusal = refuse(held, claim, outcome);
  // A new phone stays when its page runs out, so the old phone's sessions must still end.
  const hasNewFactor = outcome === 'EXPIRED' && challenge.factorsChangedAt;
  return { result: hasNewFactor ? { ...refusal, factorsChanged: true } : refusal };
}

/** Resolves once the answer is in the log. A refusal is a result, not an error, and uses nothing up. */
export async function redeemChallenge(
  core: Core,
  caller: Caller,
  input: RedeemChallengeInput,
): Promise<ChallengeResult> {
  authorize(caller, 'redeemChallenge');
  const { account } = caller;
  const claim = readClaim(core, account.id, input);
  const turn = { kind: 'redeem', actor: caller, clientId: claim.clientId, idDigest: claim.idDigest } as const;

  // Nearly always the caller is the maker. Any other is looked up between two turns, where no lock is held.
  const first = await takeTurn<ChallengeResult | SignedRequest>(core, {
    ...turn,
    take(findings) {
      const request = findings.challenge && openRequest(core, findings.challenge);
      return request && !isMaker(caller, request)
        ? { result: request }
        : redeem(core, account, findings, claim, { request, hasMaker: true });
    },
  });
  if ('outcome' in first) return first;
  return withMaker(core, first, { origin: caller }, (maker) =>
    takeTurn(core, {
      ...turn,
      backer: maker,
      take: (findings) =>
        redeem(core, account, findings, claim, { request: first, hasMaker: maker !== null }),
    }),
  );
}
