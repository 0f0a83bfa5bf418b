// The one way into a challenge for a browser: whose it is, whether it is valid, and then the step.
import { findChallengeByLink, saveChallenge } from '../../db/clients/challenges.ts';
import type { Challenge } from '../../db/clients/rows.ts';
import { STRANGERS } from '../../fair-queue.ts';
import { brandingOf } from '../accounts/branding.ts';
import { holdClientId } from '../clients/holding.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import { type Core, coreFor } from '../core/core.ts';
import { viewOf } from './present.ts';
import type { ChallengeRequest } from './request.ts';
import { withProof } from './return-url.ts';
import { act } from './steps.ts';
import { digestOf, openBrowserSecrets, openRequest } from './tokens.ts';
import { isCurrent, withMaker } from './validity.ts';
import { presentedToken, verifyBrowser } from './verifying.ts';
import type { ChallengePage, PageAction, View, VisitChallenge, Visitor } from './views.ts';
import { change, pass, type Visit } from './visit.ts';

type Shown = Pick<ChallengePage, 'view' | 'label' | 'remember'>;

interface Arrival {
  core: Core;
  request: ChallengeRequest;
  visitor: Visitor;
  action: PageAction | undefined;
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
  if (challenge.status === 'CANCELLED' && backUrl) return { state: 'redirect', url: backUrl };
  return { state: 'expired', backUrl };
}

/** Null if the visit would bind the challenge, and the browser has nothing to bind it to. */
async function advance({ core, visitor, action }: Arrival, visit: Visit): Promise<Visit | null> {
  const { step, linkDigest, browserDigest } = visit.challenge;
  const remembered = action ? undefined : presentedToken(visit, visitor);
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
  };
}

/** Posts that race wait here for each other, and the later one finds what the earlier one did. */
function visitUnderLock(arrival: Arrival, found: Challenge, actor: Caller): Promise<Shown> {
  const { core, request } = arrival;
  return withLog(core, actor, async (tx, log) => {
    const logged = { tx, log };
    const held = await holdClientId(core, logged, found.accountId, found.clientId);
    const challenge = await findChallengeByLink(tx, found.linkDigest);
    const isOpen = challenge?.status === 'OPEN' || challenge?.status === 'PASSED';
    if (!isOpen || !(await isCurrent(core, actor.account, challenge, held)))
      return bare(lastView(arrival, challenge ?? found));
    if (isAnothers(arrival, challenge)) return bare({ state: 'taken' });

    const start = { core, logged, actor, request, challenge, held, refusal: null, isLeaving: false };
    const visit = await advance(arrival, start);
    if (!visit) return bare({ state: 'needsBrowserToken' });
    if (visit.challenge !== challenge) await saveChallenge(tx, visit.challenge);
    return show(arrival, visit);
  });
}

export const visitChallenge: VisitChallenge = async (anyCore, visitor, action) => {
  const strangers = coreFor(anyCore, STRANGERS);
  const found = await findChallengeByLink(strangers.db, digestOf(strangers, 'link', visitor.linkToken));
  if (!found) return null;

  const core = coreFor(strangers, found.accountId);
  const request = openRequest(core, found);
  const arrival = { core, request, visitor, action };
  const branding = await brandingOf(core, found.accountId);
  const shown = await withMaker(core, request, visitor, async (maker) =>
    maker ? visitUnderLock(arrival, found, maker) : bare(lastView(arrival, found)),
  );
  return { ...shown, branding, locale: request.locale, returnOrigin: new URL(request.returnUrl).origin };
};
