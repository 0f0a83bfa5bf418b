import websocket from '@fastify/websocket';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { GraphQLSchema } from 'graphql';
import { badInput } from '../../errors.ts';
import type { Core } from '../../services/core/core.ts';
import { retryHeaders, toFailure } from '../errors.ts';
import { importBodyLimit } from './body-limit.ts';
import { createContext } from './context.ts';
import { sendEventStream, whenClosed } from './event-stream.ts';
import { GRAPHIQL_HEADERS } from './graphiql.ts';
import { authorizationOf, browserCookieOf, markBrowser, sessionCookieOf } from './session-cookie.ts';
import { createSocketHandler, WEBSOCKET_OPTIONS } from './websocket.ts';
import { createGraphQLHandler } from './yoga.ts';

/** Apollo's clients and urql look for this message or code, and send whole queries from then on. */
const NO_PERSISTED_QUERIES = {
  errors: [{ message: 'PersistedQueryNotSupported', extensions: { code: 'PERSISTED_QUERY_NOT_SUPPORTED' } }],
};

function answerFailure(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { status, error } = toFailure(thrown, request.log);
  const errors = [{ message: error.message, extensions: { code: error.code, ...error.details } }];
  reply.status(status).headers(retryHeaders(error)).send({ errors });
}

function parseParameter(name: string, given: string | string[] | undefined): unknown {
  try {
    return [given].flat().map((text) => text && JSON.parse(text))[0];
  } catch {
    throw badInput(name, 'must be valid JSON');
  }
}

/** Refuses what Yoga would take for a failure of its own. */
function readEnvelope({ method, body, query }: FastifyRequest): { query?: unknown; extensions?: unknown } {
  if (body === null) throw badInput('body', 'must be a JSON object with a query');
  if (method !== 'GET') return Object(body);
  const parameters = query as Record<string, string | string[]>;
  parseParameter('variables', parameters.variables);
  return { query: parameters.query, extensions: parseParameter('extensions', parameters.extensions) };
}

export async function mountGraphQL(app: FastifyInstance, core: Core, schema: GraphQLSchema): Promise<void> {
  const yoga = createGraphQLHandler(schema, core.logger);

  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { query, extensions } = readEnvelope(request);
    if (!query && Object(extensions).persistedQuery) return reply.send(NO_PERSISTED_QUERIES);
    const context = await createContext(core, request, {
      authorization: authorizationOf(request),
      setSessionCookie: sessionCookieOf(request, reply),
      browserProof: browserCookieOf(request),
      onHangUp: (callback) => whenClosed(reply, callback),
    });
    const response = await yoga.handleNodeRequestAndResponse(request, reply, context);
    markBrowser(request, reply, context);
    reply.status(response.status);
    response.headers.forEach((value, name) => {
      reply.header(name, value);
    });
    const type = response.headers.get('content-type');
    if (type === 'text/event-stream' && response.body) return sendEventStream(reply, response.body);
    if (type === 'text/html') reply.headers(GRAPHIQL_HEADERS);
    return reply.send(await response.text());
  }

  const route = { url: '/graphql', errorHandler: answerFailure, handler };
  app.route({ ...route, ...importBodyLimit(core), method: ['POST', 'PUT', 'PATCH', 'DELETE'] });
  // In a scope of its own, so that the plugin's hooks cost other routes nothing.
  await app.register(async (scope) => {
    await scope.register(websocket, WEBSOCKET_OPTIONS);
    scope.route({ ...route, method: 'GET', wsHandler: createSocketHandler(core, yoga) });
  });
}
