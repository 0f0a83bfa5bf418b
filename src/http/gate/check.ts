import { METHODS } from 'node:http';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Gate } from '../../services/gate/gate.ts';
import { findSessionUser } from '../../services/gate/sessions.ts';
import { sessionTokensOf } from './cookies.ts';
import { asHeaderValue } from './headers.ts';
import { describeRefused } from './refused.ts';
import type { RefusedPages } from './refused-pages.ts';
import type { GateSite } from './site.ts';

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
  function refuse(request: FastifyRequest, reply: FastifyReply): FastifyReply {
    const { uri, location, status } = describeRefused(request, site);
    if (status !== 401) return reply.redirect(location, status);
    refusedPages.keep(request, uri);
    return reply.status(401).header('location', location).send('You are not signed in.\n');
  }

  async function answer(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    // nginx announces a body that it never sends. The connection's next request would be taken for it.
    const { 'content-length': length, 'transfer-encoding': encoding } = request.headers;
    if (encoding || Number(length) > 0) reply.header('connection', 'close');
    const user = await findSessionUser(gate, sessionTokensOf(request, site));
    if (user === null) return refuse(request, reply);
    return reply.header('remote-user', asHeaderValue(user)).send('You are signed in.\n');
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
