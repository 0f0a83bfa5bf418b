// The one way into a challenge for a browser: whose it is, whether it stands, and then the step.
import { findChallengeByLink, saveChallenge } from '../../db/clients/challenges.ts';
import type { Challenge } from '../../db/tables.ts';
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
import { digestOf, openHandover, openRequest } from './tokens.ts';
import { isCurrent, withMaker } from './validity.ts';
import { presentedToken, verifyBrowser } from './verifying.ts';
import type { ChallengePage, PageAction, View, VisitChallenge, Visitor } from './views.ts';
import { change, pass, type Turn } from './visit.ts';

type Shown = Pick<ChallengePage, 'view' | 'label' | 'remember'>;

interface Visit {
  core: Core;
  request: ChallengeRequest;
  visitor: Visitor;
  action: PageAction | undefined;
}

const bare = (view: View): Shown => ({ view, label: null, remember: null });

function isAnothers({ core, visitor }: Visit, { linkDigest, browserDigest }: Challenge): boolean {
  const isOwn = (token: string): boolean => digestOf(core, 'browser', linkDigest, token) === browserDigest;
  return browserDigest !== null && !visitor.browserTokens.some(isOwn);
}

/** For a challenge that is over. */
function lastView(visit: Visit, challenge: Challenge): View {
  const backUrl = isAnothers(visit, challenge) ? null : withProof(visit.request.returnUrl);
  if (challenge.status === 'REDEEMED') return { state: backUrl ? 'finished' : 'taken' };
  if (challenge.status === 'CANCELLED' && backUrl) return { state: 'redirect', url: backUrl };
  return { state: 'expired', backUrl };
}

/** Null if the turn would bind the challenge, and the browser has nothing to bind it to. */
async function takeTurn({ core, visitor, action }: Visit, turn: Turn): Promise<Turn | null> {
  const { step, linkDigest, browserDigest } = turn.challenge;
  const remembered = action ? undefined : presentedToken(turn, visitor);
  if (step === 'verify' && !action && !remembered) return turn;

  const [browserToken] = visitor.browserTokens;
  if (!browserToken) return null;
  const bind = (next: Turn): Turn =>
    browserDigest
      ? next
      : change(next, { browserDigest: digestOf(core, 'browser', linkDigest, browserToken) });

  if (step === 'skip') return bind(pass(turn, 'NONE', 'done'));
  if (!remembered) return bind(action ? await act(turn, action) : turn);
  const tried = await verifyBrowser(turn, remembered);
  return tried.challenge.status === 'PASSED' ? bind(tried) : tried;
}

async function show(visit: Visit, turn: Turn): Promise<Shown> {
  const { core, request, challenge, held } = turn;
  if (challenge.status === 'CANCELLED') return bare(lastView(visit, challenge));
  return {
    view: await viewOf(turn),
    label: request.label ?? held.client?.label ?? challenge.clientId,
    remember: challenge.status === 'PASSED' ? openHandover(core, challenge).remember : null,
  };
}

/** Posts that race wait here for each other, and the later one finds what the earlier one did. */
function visitUnderLock(visit: Visit, found: Challenge, actor: Caller): Promise<Shown> {
  const { core, request } = visit;
  return withLog(core, actor, async (tx, log) => {
    const logged = { tx, log };
    const held = await holdClientId(core, logged, found.accountId, found.clientId);
    const challenge = await findChallengeByLink(tx, found.linkDigest);
    const isOpen = challenge?.status === 'OPEN' || challenge?.status === 'PASSED';
    if (!isOpen || !(await isCurrent(core, actor.account, challenge, held)))
      return bare(lastView(visit, challenge ?? found));
    if (isAnothers(visit, challenge)) return bare({ state: 'taken' });

    const start = { core, logged, actor, request, challenge, held, refusal: null, isLeaving: false };
    const turn = await takeTurn(visit, start);
    if (!turn) return bare({ state: 'needsBrowserToken' });
    if (turn.challenge !== challenge) await saveChallenge(tx, turn.challenge);
    return show(visit, turn);
  });
}

export const visitChallenge: VisitChallenge = async (anyCore, visitor, action) => {
  const strangers = coreFor(anyCore, STRANGERS);
  const found = await findChallengeByLink(strangers.db, digestOf(strangers, 'link', visitor.linkToken));
  if (!found) return null;

  const core = coreFor(strangers, found.accountId);
  const request = openRequest(core, found);
  const visit = { core, request, visitor, action };
  const branding = await brandingOf(core, found.accountId);
  const shown = await withMaker(core, request, visitor, async (maker) =>
    maker ? visitUnderLock(visit, found, maker) : bare(lastView(visit, found)),
  );
  return { ...shown, branding, locale: request.locale, returnOrigin: new URL(request.returnUrl).origin };
};
