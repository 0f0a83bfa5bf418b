import { METHODS } from 'node:http';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Gate, gateForVisitor } from '../../services/gate/gate.ts';
import { findSessionUser } from '../../services/gate/sessions.ts';
import { sessionTokensOf } from './cookies.ts';
import { asHeaderValue, asksForPage } from './headers.ts';
import { sendGatePage, signedInScreen, signedOutScreen } from './pages.ts';
import { describeRefused } from './refused.ts';
import type { RefusedPages } from './refused-pages.ts';
import { type GateSite, loginPathOf } from './site.ts';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Read by @fastify/cors, whose types leave it out. */
    cors?: false;
  }
}

const EVERY_METHOD = METHODS.filter((method) => method !== 'CONNECT');

export function mountCheck(
  app: FastifyInstance,
  gate: Gate,
  site: GateSite,
  refusedPages: RefusedPages,
): void {
  /** A proxy reads the status alone. A visitor is here after a login that asked for no page, or by the back button. */
  async function say(reply: FastifyReply, isSignedIn: boolean): Promise<FastifyReply> {
    const { request } = reply;
    const isVisited =
      asksForPage(request) && [undefined, site.checkUrl].includes(describeRefused(request, site).uri);
    if (!isVisited) return reply.send(`You are ${isSignedIn ? '' : 'not '}signed in.\n`);
    return sendGatePage(reply, gateForVisitor(gate), loginPathOf(site), (language) =>
      isSignedIn ? signedInScreen(language, site, '/') : signedOutScreen(language, site),
    );
  }

  async function refuse(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { uri, location, status } = describeRefused(request, site);
    if (status !== 401) return reply.redirect(location, status);
    refusedPages.keep(request, uri);
    return say(reply.status(401).header('location', location), false);
  }

  async function answer(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    // nginx announces a body that it never sends. The connection's next request would be taken for it.
    const { 'content-length': length, 'transfer-encoding': encoding } = request.headers;
    if (encoding || Number(length) > 0) reply.header('connection', 'close');
    const user = await findSessionUser(gate, sessionTokensOf(request, site));
    if (user === null) return refuse(request, reply);
    return say(reply.header('remote-user', asHeaderValue(user)), true);
  }

  for (const method of EVERY_METHOD) if (!app.supportedMethods.includes(method)) app.addHttpMethod(method);
  app.route({
    method: EVERY_METHOD,
    url: site.checkUrl,
    // The CORS plugin answers a preflight with 204, which a proxy reads as a yes.
    config: { cors: false },
    // Answering in the first hook comes before any look at the body or its type.
    onRequest: answer,
    handler: answer,
  });
}
