import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { formTokenOf, isFormTokenGood } from '../../services/gate/forms.ts';
import { type Gate, gateForVisitor } from '../../services/gate/gate.ts';
import { findSessionUser } from '../../services/gate/sessions.ts';
import { signIn } from '../../services/gate/sign-in.ts';
import { retryHeaders, toFailure } from '../errors.ts';
import { originOf } from '../origin.ts';
import { isFromAnotherOrigin } from '../pages/posts.ts';
import {
  browserIdsOf,
  keepName,
  keptNameOf,
  renewBrowserId,
  sessionTokensOf,
  setSessionCookie,
} from './cookies.ts';
import { asksForPage } from './headers.ts';
import { hostOf, mayGoOn, ownHostOf, wantedByQuery } from './onward.ts';
import { loginScreen, sendGatePage, servingAssets, signedInScreen } from './pages.ts';
import { asQuery, noticeOf, type Problem, problemInQuery, problemOf } from './problems.ts';
import type { RefusedPages } from './refused-pages.ts';
import { type GateSite, loginPathOf, RETURN_PARAMETER, safeReturn } from './site.ts';

const MAX_FORM_BYTES = 16_384;

function fieldOf({ body }: FastifyRequest, name: string): string {
  return (body instanceof URLSearchParams && body.get(name)) || '';
}

const wantedBy = (request: FastifyRequest): string | undefined =>
  fieldOf(request, RETURN_PARAMETER) || wantedByQuery(request);

export function mountLogin(
  app: FastifyInstance,
  gate: Gate,
  site: GateSite,
  refusedPages: RefusedPages,
): void {
  const url = loginPathOf(site);

  function showForm(
    reply: FastifyReply,
    problem: Problem | undefined,
    wanted: string | undefined,
  ): Promise<FastifyReply> {
    const { request } = reply;
    const returnTo = safeReturn(site, wanted, ownHostOf(request));
    const form = {
      // A form that posts to its own address keeps the page's #fragment, which no server sees. Only the query shows
      // that the browser is at that address, and not at one for which the proxy serves this page.
      action: wantedByQuery(request) ? null : url,
      csrf: formTokenOf(gate, renewBrowserId(reply, site)),
      user: fieldOf(request, 'user') || (problem ? keptNameOf(request, site) : ''),
      returnTo,
      host: hostOf(request, returnTo ?? site.redirect),
    };
    return sendGatePage(reply, gateForVisitor(gate), url, (language) =>
      loginScreen(language, { ...form, problem: problem && noticeOf(language, problem, gate) }),
    );
  }

  /** A browser's post gets a redirect, so that neither a reload nor the back button sends it again. */
  async function refuse(reply: FastifyReply, status: number, problem: Problem): Promise<FastifyReply> {
    const { request } = reply;
    const wanted = wantedBy(request);
    if (request.method !== 'POST' || !asksForPage(request))
      return showForm(reply.status(status), problem, wanted);
    keepName(reply, site, fieldOf(request, 'user'));
    const returnTo = safeReturn(site, wanted, ownHostOf(request));
    const query = new URLSearchParams({
      ...(returnTo && { [RETURN_PARAMETER]: returnTo }),
      ...asQuery(problem),
    });
    return reply.redirect(`${url}?${query}`, 303);
  }

  function showFailure(thrown: unknown, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const failure = toFailure(thrown, request.log);
    // A name that nobody can have is one more wrong name.
    const status = failure.status === 400 ? 401 : failure.status;
    if (status !== 401) reply.headers(retryHeaders(failure.error));
    return refuse(reply, status, problemOf(failure, fieldOf(request, 'token'), gate.core.now()));
  }

  function targetOf(request: FastifyRequest, wanted: string | undefined): string {
    return safeReturn(site, wanted, ownHostOf(request)) ?? site.redirect;
  }

  /** With nowhere to go, a visitor who has a session gets the form too, and can sign in as somebody else. */
  async function open(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const refusedPage = refusedPages.take(request);
    const wanted = wantedBy(request) || refusedPage;
    const problem = problemInQuery(request);
    const user = wanted ? await findSessionUser(gate, sessionTokensOf(request, site)) : null;
    if (user === null)
      return showForm(problem ? reply.status(problem.waitUntil ? 429 : 401) : reply, problem, wanted);
    const target = targetOf(request, wanted);
    // The back button leads here, and a redirect would trap it.
    if (problem)
      return sendGatePage(reply, gateForVisitor(gate), url, (language) =>
        signedInScreen(language, site, target),
      );
    if (mayGoOn(reply, site, target)) return reply.redirect(target, 302);
    return showForm(reply, { cause: 'notAccepted' }, wanted);
  }

  async function submit(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const browserIds = browserIdsOf(request, site);
    if (browserIds.length === 0) return refuse(reply, 401, { cause: 'noCookies' });
    const browserId = browserIds.find((one) => isFormTokenGood(gate, fieldOf(request, 'csrf'), one));
    if (isFromAnotherOrigin(request) || !browserId) return refuse(reply, 401, { cause: 'staleForm' });
    const input = { browserId, user: fieldOf(request, 'user'), code: fieldOf(request, 'token') };
    const session = await signIn(gateForVisitor(gate), originOf(request), input);
    setSessionCookie(reply, site, session, gate.sessionSeconds);
    return reply.redirect(targetOf(request, wantedBy(request)), 302);
  }

  app.get(url, { errorHandler: showFailure }, servingAssets(gate, open));
  app.post(url, { bodyLimit: MAX_FORM_BYTES, errorHandler: showFailure }, submit);
}
