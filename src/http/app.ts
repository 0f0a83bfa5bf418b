import { randomUUID } from 'node:crypto';
import cors from '@fastify/cors';
import Fastify, {
  type FastifyBaseLogger,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  LogController,
} from 'fastify';
import { ServiceError } from '../errors.ts';
import { schema } from '../resolvers/schema.ts';
import type { Core } from '../services/core/core.ts';
import { createReadinessCheck } from '../services/operations/health.ts';
import { mountDashboard } from './dashboard.ts';
import { retryHeaders, toFailure } from './errors.ts';
import { MAX_BODY_BYTES } from './graphql/body-limit.ts';
import { mountGraphQL } from './graphql/route.ts';
import { requestWithoutStrayUpgrades } from './graphql/websocket.ts';
import { cleanForwardedHops } from './origin.ts';
import { mountChallengePages } from './pages/challenge/routes.ts';
import { claimPublicPath, publicPathOf, stripPublicPath } from './public-path.ts';
import { mountRest } from './rest/mount.ts';
import { shedLoad } from './shedding.ts';
import { Subtrees } from './subtrees.ts';
import { limitWriteTime, readTimeoutOptions } from './timeouts.ts';

export interface HttpSettings {
  publicUrl?: string | undefined;
  /** Addresses and ranges whose X-Forwarded-* headers count. */
  trustProxy: string[];
  corsOrigins: string[];
  /** In seconds; 0 is no limit. */
  httpReadTimeout: number;
  httpWriteTimeout: number;
}

/** The gate gets a whole site's cookies: 64 kB of a visitor's headers, and those that a proxy adds. */
const MAX_HEADER_BYTES = 96 * 1024;

/** Answers hold secrets, so nothing is cached, sniffed or framed unless a route says otherwise. */
const SAFE_HEADERS = {
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
};

function answerFailure(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { status, error } = toFailure(thrown, request.log);
  reply
    .status(status)
    .headers(retryHeaders(error))
    .send({ error: error.message, code: error.code, ...error.details });
}

/** Logs the route's pattern, never the URL: people put codes and keys in query strings. */
function logRequest(request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  const facts = { method: request.method, route: request.routeOptions.url, status: reply.statusCode };
  request.log.debug({ ...facts, milliseconds: Math.round(reply.elapsedTime) }, 'Request answered');
  done();
}

export async function createApp(core: Core, settings: HttpSettings): Promise<FastifyInstance> {
  const publicPath = publicPathOf(settings.publicUrl);
  const app = Fastify({
    rewriteUrl(request) {
      const url = stripPublicPath(this, request, publicPath);
      return this.subtrees.routeAskedBy(request.headers) ?? this.subtrees.routeOf(url) ?? url;
    },
    loggerInstance: core.logger as FastifyBaseLogger,
    logController: new LogController({ disableRequestLogging: true, requestIdLogLabel: 'requestId' }),
    genReqId: () => randomUUID(),
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: settings.httpReadTimeout * 1000,
    trustProxy: settings.trustProxy.length > 0 && settings.trustProxy,
    frameworkErrors: answerFailure,
    http: {
      maxHeaderSize: MAX_HEADER_BYTES,
      IncomingMessage: requestWithoutStrayUpgrades(publicPath),
      ...readTimeoutOptions(settings.httpReadTimeout),
    },
  });
  new Subtrees().attachTo(app);
  app.removeContentTypeParser('text/plain');
  app.setErrorHandler(answerFailure);
  app.setNotFoundHandler(() => {
    throw new ServiceError('NOT_FOUND', 'There is no such route. The GraphQL API is at /graphql.');
  });
  if (settings.trustProxy.length > 0) app.addHook('onRequest', cleanForwardedHops);
  app.addHook('onRequest', (request, reply, done) => {
    reply.headers(SAFE_HEADERS).header('x-request-id', request.id);
    done();
  });
  limitWriteTime(app, settings.httpWriteTimeout);
  if (core.logger.isLevelEnabled('debug')) app.addHook('onResponse', logRequest);
  if (settings.corsOrigins.length > 0) {
    await app.register(cors, {
      origin: settings.corsOrigins,
      methods: ['GET', 'HEAD', 'POST', 'DELETE'],
      exposedHeaders: ['retry-after', 'x-request-id'],
    });
  }
  shedLoad(app, core);

  app.get('/healthz', async () => ({ status: 'ok' }));
  const checkReady = createReadinessCheck(core);
  app.get('/readyz', async () => {
    await checkReady();
    return { status: 'ok' };
  });
  await mountGraphQL(app, core, schema);
  await mountRest(app, core);
  await mountChallengePages(app, core);
  await mountDashboard(app);
  claimPublicPath(app, publicPath);
  return app;
}
