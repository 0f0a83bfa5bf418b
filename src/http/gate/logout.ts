import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Gate, gateForVisitor } from '../../services/gate/gate.ts';
import { endSessions } from '../../services/gate/sessions.ts';
import { retryHeaders, toFailure } from '../errors.ts';
import { isFromAnotherOrigin } from '../pages/posts.ts';
import { sessionTokensOf, setSessionCookie } from './cookies.ts';
import { logoutScreen, sendGatePage, servingAssets } from './pages.ts';
import { type GateSite, loginLocation } from './site.ts';

/** Only a post from this origin signs out, so that no link, image or other site can. */
export function mountLogout(app: FastifyInstance, gate: Gate, site: GateSite): void {
  const url = site.logoutUrl;

  function showPage(reply: FastifyReply, hasFailed = false): Promise<FastifyReply> {
    return sendGatePage(reply, gateForVisitor(gate), url, (language) =>
      logoutScreen(language, url, hasFailed),
    );
  }

  function showFailure(thrown: unknown, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { status, error } = toFailure(thrown, request.log);
    return showPage(reply.status(status).headers(retryHeaders(error)), true);
  }

  app.get(
    url,
    servingAssets(gate, (_request, reply) => showPage(reply)),
  );
  app.post(url, { errorHandler: showFailure }, async (request, reply) => {
    if (isFromAnotherOrigin(request)) return showPage(reply.status(403));
    const tokens = sessionTokensOf(request, site);
    await endSessions(gateForVisitor(gate), tokens);
    // Another site's post carries no cookie, and must not clear the one that it could not send.
    if (tokens.length > 0) setSessionCookie(reply, site, '', 0);
    // For pages that a proxy has let the browser keep. Browsers heed it only over HTTPS and on loopback.
    reply.header('clear-site-data', '"cache"');
    return reply.redirect(loginLocation(site, '', undefined), 303);
  });
}
