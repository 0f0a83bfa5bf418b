// The one way into a challenge for a browser: whose it is, whether it is valid, and then the step.
import type { Challenge } from '../../db/clients/rows.ts';
import { type CodeStock, findStock } from '../../db/factors/recovery-codes.ts';
import { STRANGERS } from '../../fair-queue.ts';
import { brandingOf, forPages } from '../accounts/branding.ts';
import type { Caller } from '../core/actor.ts';
import type { Findings, Taken } from '../core/challenges.ts';
import { type Core, coreFor } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import { isInTime, laterEnd } from './lifetime.ts';
import { readLinkToken } from './links.ts';
import { isOvertaken } from './overtaken.ts';
import { examine } from './passkey-prompts.ts';
import { viewOf } from './present.ts';
import { takeTurn, takeTurnAlone } from './queue.ts';
import type { ChallengeRequest } from './request.ts';
import { homeOf, withProof } from './return-url.ts';
import { act } from './steps.ts';
import { digestOf, openBrowserSecrets, openRequest } from './tokens.ts';
import { leaveCodes, whereUnsaved } from './unsaved-codes.ts';
import { isCurrent, withMaker } from './validity.ts';
import { presentedToken, verifyBrowser } from './verifying.ts';
import type { ChallengePage, ExaminedAction, View, VisitChallenge, Visitor } from './views.ts';
import { change, pass, type Visit } from './visit.ts';

type Shown = Pick<ChallengePage, 'view' | 'label' | 'remember' | 'passkeyFault'>;

interface Arrival {
  core: Core;
  request: ChallengeRequest;
  visitor: Visitor;
  action: ExaminedAction | undefined;
}

const bare = (view: View): Shown => ({ view, label: null, remember: null });

function isAnothers({ core, visitor }: Arrival, { linkDigest, browserDigest }: Challenge): boolean {
  const isOwn = (token: string): boolean => digestOf(core, 'browser', linkDigest, token) === browserDigest;
  return browserDigest !== null && !visitor.browserTokens.some(isOwn);
}

/** For a challenge that is over. */
function lastView(arrival: Arrival, challenge: Challenge): View {
  const backUrl = isAnothers(arrival, challenge) ? null : withProof(arrival.request.returnUrl);
  if (challenge.status === 'REDEEMED') return { state: backUrl ? 'finished' : 'taken' };
  if (challenge.status !== 'CANCELLED' || !backUrl) return { state: 'expired', backUrl };
  const hasGivenProof =
    arrival.action !== undefined && ('code' in arrival.action || 'attempt' in arrival.action);
  return hasGivenProof ? { state: 'cancelled', backUrl } : { state: 'redirect', url: backUrl };
}

/** Recovery codes that outlast their page stay in force. Whoever goes on from them, however late, has saved them. */
async function lateView(arrival: Arrival, challenge: Challenge, held: HeldId): Promise<View> {
  const view = lastView(arrival, challenge);
  if (view.state !== 'expired') return view;
  if (held.client?.suspendedAt && isInTime(challenge, arrival.core.now()))
    return { ...view, state: 'suspended' };
  if (!view.backUrl || challenge.step !== 'recoveryCodes') return view;
  const scene = { ...arrival, challenge, held };
  if (arrival.action?.type === 'continue') await leaveCodes(scene);
  return { ...view, leavesCodesUnsaved: whereUnsaved(scene, await findStock(held.tx, challenge)) === 'here' };
}

/** Neither a link preview nor a proof that only waits to be redeemed keeps a challenge alive. */
function prolong(before: Challenge, visit: Visit, view: View): Visit {
  const { core, challenge } = visit;
  const waitSeconds = 'waitSeconds' in view ? view.waitSeconds : 0;
  const isAtWork = before.step !== 'done' && (challenge.browserDigest !== null || waitSeconds > 0);
  const isLeaving = view.state === 'redirect';
  const expiresAt = isAtWork && laterEnd(challenge, core.now(), { waitSeconds, isLeaving });
  return expiresAt ? change(visit, { expiresAt }) : visit;
}

/** Null if the visit would bind the challenge, and the browser has nothing to bind it to. */
async function advance({ core, visitor, action }: Arrival, visit: Visit): Promise<Visit | null> {
  const { step, linkDigest, browserDigest } = visit.challenge;
  const remembered = action ? undefined : presentedToken(visit);
  if (step === 'verify' && !action && !remembered) return visit;

  const [browserToken] = visitor.browserTokens;
  if (!browserToken) return null;
  const bind = (next: Visit): Visit =>
    browserDigest
      ? next
      : change(next, { browserDigest: digestOf(core, 'browser', linkDigest, browserToken) });

  if (step === 'skip') return bind(pass(visit, 'NONE', 'done'));
  if (!remembered) return bind(action ? await act(visit, action) : visit);
  const tried = await verifyBrowser(visit, remembered);
  return tried.challenge.status === 'PASSED' ? bind(tried) : tried;
}

async function show(arrival: Arrival, visit: Visit): Promise<Shown> {
  const { core, request, challenge, held } = visit;
  if (challenge.status === 'CANCELLED') return bare(lastView(arrival, challenge));
  return {
    view: await viewOf(visit),
    label: request.label ?? held.client?.label ?? challenge.clientId,
    remember: challenge.status === 'PASSED' ? openBrowserSecrets(core, challenge).remember : null,
    passkeyFault: visit.passkeyFault,
  };
}

/** Posts that race take turns, and the later one finds what the earlier one did. */
async function visitUnderLock(
  arrival: Arrival,
  found: Challenge,
  actor: Caller,
  { logged, held, challenge, stock, settle }: Findings,
): Promise<Taken<Shown>> {
  const { core, request, visitor, action } = arrival;
  if (challenge && action && !isAnothers(arrival, challenge) && isOvertaken(core, challenge, held, action))
    return { result: bare({ state: 'overtaken' }) };
  const isOpen = challenge?.status === 'OPEN' || challenge?.status === 'PASSED';
  if (!isOpen || !(await isCurrent(core, actor.account, challenge, held)))
    return { result: bare(await lateView(arrival, challenge ?? found, held)) };
  if (isAnothers(arrival, challenge)) return { result: bare({ state: 'taken' }) };

  const visit = await advance(arrival, {
    core,
    logged,
    actor,
    request,
    challenge,
    held,
    firstStock: stock as CodeStock,
    settle,
    visitor,
    mistake: null,
    isLeaving: false,
  });
  if (!visit) return { result: bare({ state: 'needsBrowserToken' }) };
  const shown = await show(arrival, visit);
  const { view } = shown;
  // An application need not redeem this kind, and the back button would then bounce for ever.
  const mayBeGoingBack = request.kind === 'MANAGE' && challenge.status === 'PASSED' && !action;
  return {
    result:
      mayBeGoingBack && view.state === 'redirect' ? { ...shown, view: { ...view, mayBeGoingBack } } : shown,
    challenge: prolong(challenge, visit, view).challenge,
  };
}

/** Setting up and managing take many statements, and are no part of the daily login. */
const sharesTransaction = ({ kind }: ChallengeRequest, { step }: Challenge): boolean =>
  kind !== 'MANAGE' && (step === 'verify' || step === 'skip' || step === 'done');

/** For a link whose challenge has been cleaned away. */
async function visitTooLate(core: Core, linkToken: string): Promise<ChallengePage | null> {
  const facts = readLinkToken(core, linkToken);
  if (!facts) return null;
  const branding = await brandingOf(core, facts.accountId);
  return { ...bare({ state: 'expired', backUrl: null }), branding, locale: facts.locale, home: facts.home };
}

export const visitChallenge: VisitChallenge = async (anyCore, visitor, action) => {
  const linked = await anyCore.challenges.byLink(digestOf(anyCore, 'link', visitor.linkToken));
  if (!linked) return visitTooLate(coreFor(anyCore, STRANGERS), visitor.linkToken);

  const found = linked.challenge;
  const { accountId, clientId, idDigest } = found;
  const core = coreFor(anyCore, accountId);
  const request = openRequest(core, found);
  const branding = forPages(accountId, linked.branding);
  const shown = await withMaker(
    core,
    request,
    { origin: visitor, justRead: linked.makerKey },
    async (actor) => {
      if (!actor) return bare(lastView({ core, request, visitor, action: undefined }, found));
      const examined = await examine({ core, actor, request, challenge: found }, action);
      const take = (findings: Findings): Promise<Taken<Shown>> =>
        visitUnderLock({ core, request, visitor, action: examined }, found, actor, findings);
      const turn = { kind: 'visit', actor, clientId, idDigest, take } as const;
      return sharesTransaction(request, found) ? takeTurn(core, turn) : takeTurnAlone(core, turn);
    },
  );
  return { ...shown, branding, locale: request.locale, home: homeOf(request.returnUrl) };
};
