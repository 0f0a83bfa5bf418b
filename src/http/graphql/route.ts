import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { GraphQLSchema } from 'graphql';
import { badInput, hasCode } from '../../errors.ts';
import type { Context } from '../../resolvers/builder.ts';
import { authenticate } from '../../services/authentication.ts';
import type { Origin } from '../../services/authorization.ts';
import type { Core } from '../../services/core.ts';
import { retryHeaders, toFailure } from '../errors.ts';
import { originOf } from '../origin.ts';
import { GRAPHIQL_POLICY } from './graphiql.ts';
import { createGraphQLHandler } from './yoga.ts';

export async function createContext(
  core: Core,
  authorization: string | undefined,
  origin: Origin,
): Promise<Context> {
  try {
    return { core, origin, identity: await authenticate(core, authorization, origin) };
  } catch (error) {
    if (hasCode(error, 'UNAUTHENTICATED')) return { core, origin, identity: error };
    throw error;
  }
}

function answerFailure(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { status, error } = toFailure(thrown, request.log);
  const errors = [{ message: error.message, extensions: { code: error.code, ...error.details } }];
  reply.status(status).headers(retryHeaders(error)).send({ errors });
}

/** Yoga would take these for failures of its own. */
function checkEnvelope({ method, body, query }: FastifyRequest): void {
  if (body === null) throw badInput('body', 'must be a JSON object with a query');
  if (method !== 'GET') return;
  for (const name of ['variables', 'extensions']) {
    try {
      for (const text of [(query as Record<string, string | string[]>)[name]].flat())
        if (text) JSON.parse(text);
    } catch {
      throw badInput(name, 'must be valid JSON');
    }
  }
}

export function mountGraphQL(app: FastifyInstance, core: Core, schema: GraphQLSchema): void {
  const yoga = createGraphQLHandler(schema, core.logger);

  app.all('/graphql', { errorHandler: answerFailure }, async (request, reply) => {
    checkEnvelope(request);
    const context = await createContext(core, request.headers.authorization, originOf(request));
    const response = await yoga.handleNodeRequestAndResponse(request, reply, context);
    response.headers.forEach((value, name) => {
      reply.header(name, value);
    });
    if (response.headers.get('content-type') === 'text/html')
      reply.header('content-security-policy', GRAPHIQL_POLICY);
    return reply.status(response.status).send(await response.text());
  });
}
