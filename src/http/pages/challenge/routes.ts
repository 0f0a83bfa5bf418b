import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { STRANGERS } from '../../../fair-queue.ts';
import { MAX_RESPONSE_LENGTH } from '../../../rules/passkeys/responses.ts';
import type { ChallengePage, Visitor } from '../../../services/challenges/views.ts';
import { visitChallenge } from '../../../services/challenges/visit-challenge.ts';
import { type Core, coreFor } from '../../../services/core/core.ts';
import { retryHeaders, toFailure } from '../../errors.ts';
import { originOf } from '../../origin.ts';
import { sendAsset } from '../assets.ts';
import { PAGE_HEADERS } from '../layout.ts';
import { acceptOnlyForms, isFromAnotherOrigin } from '../posts.ts';
import { basePathOf, sendEnding, sendView } from './answers.ts';
import { Cookies } from './cookies.ts';
import { actionOf, formTokenOf, isOwnForm } from './forms.ts';

/** A wildcard, so that a mangled link gets a page too. The request log has this pattern, and never the token. */
const ROUTE = '/challenge/*';

const OPTIONS = { schema: { hide: true }, exposeHeadRoute: false, bodyLimit: MAX_RESPONSE_LENGTH + 16_384 };

const linkTokenOf = ({ params }: FastifyRequest): string =>
  (params as { '*': string })['*'].replace(/\/$/, '');

function visitorOf(request: FastifyRequest, { browserTokens, rememberedTokens }: Cookies): Visitor {
  return { ...originOf(request), linkToken: linkTokenOf(request), browserTokens, rememberedTokens };
}

/** Nobody is looking yet, and maybe nobody will. */
function isPrefetch({ headers }: FastifyRequest): boolean {
  return ['sec-purpose', 'purpose', 'x-purpose', 'x-moz'].some((name) =>
    /prefetch|preview/.test(String(headers[name])),
  );
}

/** What the page after a refused code or passkey needs to know. The code itself is left behind. */
function queryAfter({ view, passkeyFault }: ChallengePage, fields: URLSearchParams): string {
  const query = new URLSearchParams(passkeyFault ? { passkey: passkeyFault } : {});
  if ('mistake' in view && fields.has('code')) {
    if (view.mistake) query.set('mistake', view.mistake);
    if (view.locked || view.waitSeconds > 0) query.set('blocked', '');
  } else if (!passkeyFault) return '';
  for (const name of ['remember', 'name']) {
    const value = fields.get(name);
    if (value) query.set(name, value.slice(0, 100));
  }
  return query.size > 0 ? `?${query}` : '';
}

export async function mountChallengePages(app: FastifyInstance, core: Core): Promise<void> {
  const pathOf = (request: FastifyRequest): string =>
    basePathOf(core) + encodeURIComponent(linkTokenOf(request));

  function showView(reply: FastifyReply, cookies: Cookies, page: ChallengePage): FastifyReply {
    const { request } = reply;
    return sendView(
      { core, reply, page },
      {
        now: core.now(),
        path: pathOf(request),
        query: new URLSearchParams(request.query as Record<string, string>),
        formToken: formTokenOf(cookies.browserTokens[0] ?? '', linkTokenOf(request)),
        hasSeenAnotherSecret: page.view.state === 'enroll' && cookies.noteSecret(page.view),
      },
    );
  }

  async function show(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    // Browsers drop a prefetch that fails, and ask again when the link is followed.
    if (isPrefetch(request)) return reply.status(503).send();
    const cookies = new Cookies(core, reply);
    const page = await visitChallenge(core, visitorOf(request, cookies));
    if (!page) return sendEnding({ core, reply, page }, 404, 'expired');
    cookies.keepBrowserTokens();
    if (page.remember) cookies.remember(page.remember);
    return showView(reply, cookies, page);
  }

  async function refuseForm(reply: FastifyReply, visitor: Visitor): Promise<FastifyReply> {
    // Without cookies the visit can claim nothing, and still tells the look, the language and whether it is too late.
    const page = await visitChallenge(core, { ...visitor, browserTokens: [], rememberedTokens: {} });
    const answer = { core, reply, page };
    if (!page || page.view.state === 'expired') return sendEnding(answer, page ? 410 : 404, 'expired');
    const hasCookies = visitor.browserTokens.length > 0 || isFromAnotherOrigin(reply.request);
    return sendEnding(answer, 403, hasCookies ? 'staleForm' : 'noCookies', pathOf(reply.request));
  }

  /** No post is answered with a form, so neither a reload nor the back button ever sends one again. */
  async function act(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const cookies = new Cookies(core, reply);
    const visitor = visitorOf(request, cookies);
    const fields = request.body instanceof URLSearchParams ? request.body : new URLSearchParams();
    const action = actionOf(fields);
    if (!action || !isOwnForm(request, fields, visitor, core.publicUrl())) return refuseForm(reply, visitor);
    const page = await visitChallenge(core, visitor, action);
    if (!page) return sendEnding({ core, reply, page }, 404, 'expired');
    if (page.remember) cookies.remember(page.remember);
    if (['redirect', 'cancelled', 'overtaken'].includes(page.view.state))
      return showView(reply, cookies, page);
    return reply.redirect(pathOf(request) + queryAfter(page, fields), 303);
  }

  app.get<{ Params: { name: string } }>(
    '/challenge/assets/:name',
    { schema: { hide: true } },
    (request, reply) => sendAsset(coreFor(core, STRANGERS), reply, request.params.name, 'public'),
  );
  await app.register(async (scope) => {
    acceptOnlyForms(scope);
    // The SDK's passChallenge reads the time here, which a test server may have moved.
    scope.addHook(
      'onSend',
      async (_request, reply) => void reply.headers(PAGE_HEADERS).header('date', core.now().toUTCString()),
    );
    scope.setErrorHandler((thrown, request, reply) => {
      const { status, error } = toFailure(thrown, request.log);
      reply.headers(retryHeaders(error));
      const ending = error.code === 'BAD_USER_INPUT' ? 'staleForm' : 'broken';
      return sendEnding({ core, reply, page: null }, status, ending, pathOf(request));
    });
    scope.get(ROUTE, OPTIONS, show);
    scope.post(ROUTE, OPTIONS, act);
    // A visit may claim or pass the challenge, so a link checker learns nothing and changes nothing.
    scope.head(ROUTE, OPTIONS, (_request, reply) => reply.type('text/html; charset=utf-8').send());
  });
}
