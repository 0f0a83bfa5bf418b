import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { ServiceError } from '../../errors.ts';
import { isFormTokenGood, issueFormToken } from '../../services/gate/forms.ts';
import { type Gate, gateForVisitor } from '../../services/gate/gate.ts';
import { findSessionUser } from '../../services/gate/sessions.ts';
import { isRepeat, type SignInInput, signIn } from '../../services/gate/sign-in.ts';
import { REPEAT_SECONDS } from '../../services/gate/submissions.ts';
import { retryHeaders, toFailure } from '../errors.ts';
import { originOf } from '../origin.ts';
import { type Language, relativeTime } from '../pages/language.ts';
import type { Notice } from '../pages/parts.ts';
import { isFromAnotherOrigin } from '../pages/posts.ts';
import { browserIdOf, renewBrowserId, sessionTokensOf, setSessionCookie } from './cookies.ts';
import { hostOf, mayGoOn, ownHostOf, wantedByQuery } from './onward.ts';
import { loginScreen, sendGatePage } from './pages.ts';
import type { RefusedPages } from './refused-pages.ts';
import { type GateSite, loginPathOf, RETURN_PARAMETER, safeReturn } from './site.ts';

const MAX_FORM_BYTES = 16_384;

type Problem = (language: Language) => Notice;

function warning(key: 'expired' | 'noCookies' | 'notAccepted'): Problem {
  return ({ words }) => ({ tone: 'warning', text: words.gate[key] });
}

function problemOf({ code, details }: ServiceError): Problem {
  return (language) => {
    const { wait, refused, broken } = language.words.gate;
    if (code === 'RATE_LIMITED')
      return { tone: 'warning', text: wait(relativeTime(language, details.retryAfterSeconds ?? 1)) };
    return { tone: 'danger', text: ['UNAUTHENTICATED', 'BAD_USER_INPUT'].includes(code) ? refused : broken };
  };
}

function fieldOf({ body }: FastifyRequest, name: string): string {
  return (body instanceof URLSearchParams && body.get(name)) || '';
}

/** A form may run out between the two halves of a double click. */
async function isGoodForm(gate: Gate, request: FastifyRequest, input: SignInInput): Promise<boolean> {
  if (isFromAnotherOrigin(request)) return false;
  const token = fieldOf(request, 'csrf');
  if (await isFormTokenGood(gate, token, input.browserId)) return true;
  return (await isFormTokenGood(gate, token, input.browserId, REPEAT_SECONDS)) && isRepeat(gate, input);
}

export function mountLogin(
  app: FastifyInstance,
  gate: Gate,
  site: GateSite,
  refusedPages: RefusedPages,
): void {
  const url = loginPathOf(site);

  function wantedBy(request: FastifyRequest): string | undefined {
    return fieldOf(request, RETURN_PARAMETER) || wantedByQuery(request);
  }

  async function showForm(
    reply: FastifyReply,
    problem?: Problem,
    wanted = wantedBy(reply.request),
  ): Promise<FastifyReply> {
    const { request } = reply;
    const returnTo = safeReturn(site, wanted, ownHostOf(request));
    const form = {
      action: url,
      csrf: await issueFormToken(gate, renewBrowserId(reply, site)),
      user: fieldOf(request, 'user'),
      returnTo,
      host: hostOf(request, returnTo ?? site.redirect),
    };
    return sendGatePage(reply, gateForVisitor(gate), (language) =>
      loginScreen(language, { ...form, problem: problem?.(language) }),
    );
  }

  function showFailure(thrown: unknown, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { status, error } = toFailure(thrown, request.log);
    // A name that nobody can have is one more wrong name.
    reply.status(status === 400 ? 401 : status).headers(retryHeaders(error));
    return showForm(reply, problemOf(error));
  }

  function targetOf(request: FastifyRequest, wanted: string | undefined): string {
    return safeReturn(site, wanted, ownHostOf(request)) ?? site.redirect;
  }

  /** With nowhere to go, a visitor who has a session gets the form too, and can sign in as somebody else. */
  async function open(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const refusedPage = refusedPages.take(request);
    const wanted = wantedBy(request) || refusedPage;
    const user = wanted ? await findSessionUser(gate, sessionTokensOf(request, site)) : null;
    if (user === null) return showForm(reply, undefined, wanted);
    const target = targetOf(request, wanted);
    if (mayGoOn(reply, site, target)) return reply.redirect(target, 302);
    return showForm(reply, warning('notAccepted'), wanted);
  }

  async function submit(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const browserId = browserIdOf(request, site);
    if (!browserId) return showForm(reply.status(401), warning('noCookies'));
    const input = { browserId, user: fieldOf(request, 'user'), code: fieldOf(request, 'token') };
    const visited = gateForVisitor(gate);
    if (!(await isGoodForm(visited, request, input))) return showForm(reply.status(401), warning('expired'));
    setSessionCookie(reply, site, await signIn(visited, originOf(request), input), gate.sessionSeconds);
    return reply.redirect(targetOf(request, wantedBy(request)), 302);
  }

  app.get(url, { errorHandler: showFailure }, open);
  app.post(url, { bodyLimit: MAX_FORM_BYTES, errorHandler: showFailure }, submit);
}
