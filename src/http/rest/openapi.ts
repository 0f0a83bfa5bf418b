import swagger from '@fastify/swagger';
import type { FastifyInstance, FastifySchema } from 'fastify';
import { z } from 'zod';
import type { ErrorCode } from '../../errors.ts';
import { requirementOf } from '../../services/access/actions.ts';
import { VERSION } from '../../version.ts';
import { STATUS_OF } from '../errors.ts';
import { END_USER_HEADERS } from '../origin.ts';
import { PATH_PARAMETER, type Route } from './route.ts';

export const OPENAPI_PATH = '/api/openapi.json';

const ErrorAnswer = z.object({
  error: z.string().describe('What went wrong and what to do, for people. It never quotes a value.'),
  code: z.enum(Object.keys(STATUS_OF)),
  field: z.string().optional().describe('The input that was wrong or missing.'),
  retryAfterSeconds: z.int().optional().describe('The same as the Retry-After header.'),
});

const RETRY_AFTER = { 'Retry-After': { type: 'integer', description: 'Seconds to wait.' } };

const FAILURES: Record<ErrorCode, { description: string; headers?: object }> = {
  BAD_USER_INPUT: { description: 'A value is wrong or missing.' },
  UNAUTHENTICATED: {
    description: 'The credential is missing, wrong, expired or revoked.',
    headers: { 'WWW-Authenticate': { type: 'string', description: 'Names the Bearer scheme.' } },
  },
  FORBIDDEN: { description: 'The caller lacks a scope, or the server does not allow this.' },
  NOT_FOUND: { description: 'The account has no such thing.' },
  ALREADY_EXISTS: { description: 'The name is taken.' },
  RATE_LIMITED: { description: 'Too many attempts.', headers: RETRY_AFTER },
  INTERNAL_SERVER_ERROR: { description: "The cause is in the server's log, under the X-Request-Id." },
  UNAVAILABLE: { description: 'The database is away, or the server is full.', headers: RETRY_AFTER },
};

const BODY_FAILURES = {
  413: { description: 'The body is larger than 1 MB.' },
  415: { description: 'The body is not application/json.' },
};

const END_USER = {
  ipAddress: z.string().nullish().describe("The user's address, for the log."),
  userAgent: z.string().nullish().describe("The user's browser, for the log."),
};

const EndUserHeaders = z.object({
  [END_USER_HEADERS.ipAddress]: z.string().optional().describe("The user's address, for the log."),
  [END_USER_HEADERS.userAgent]: z.string().optional().describe("The user's browser, for the log."),
});

/** No route declares the end user, since it is read for all of them and never refused. */
function withEndUser(body: z.ZodType): z.ZodType {
  return body instanceof z.ZodObject && 'clientId' in body.shape ? body.extend(END_USER) : body;
}

/** Objects are left open: inputs may carry other fields, and answers may gain some. */
export function jsonSchemaOf(schema: z.ZodType): object {
  const { $schema: _dialect, ...jsonSchema } = z.toJSONSchema(schema, {
    // A `timestamp` names its own JSON type.
    unrepresentable: 'any',
    override: ({ jsonSchema: part }) => {
      if (part.additionalProperties === false) delete part.additionalProperties;
    },
  });
  return jsonSchema;
}

function responsesOf({ method, operation, answer, alsoProduces, errors = [] }: Route): object {
  const codes: ErrorCode[] = ['BAD_USER_INPUT', 'INTERNAL_SERVER_ERROR', 'UNAVAILABLE', ...errors];
  if (operation) codes.push('UNAUTHENTICATED', 'FORBIDDEN');
  const failures = [
    ...codes.map((code) => [STATUS_OF[code], FAILURES[code]] as const),
    ...(method === 'GET' ? [] : Object.entries(BODY_FAILURES)),
  ];
  const content = {
    'application/json': { schema: jsonSchemaOf(answer) },
    ...(alsoProduces && { [alsoProduces]: { schema: { type: 'string', format: 'binary' } } }),
  };
  const failed = { 'application/json': { schema: { $ref: 'Error#' } } };
  return {
    200: { description: 'Success.', content },
    ...Object.fromEntries(failures.map(([status, failure]) => [status, { ...failure, content: failed }])),
  };
}

export function describeRoute(route: Route): { url: string; schema: FastifySchema } {
  const { operationId, method, path, summary, description, operation, input } = route;
  const scopes: readonly string[] = operation ? requirementOf(operation).scopes : [];
  const needs = operation ? `Needs the ${scopes.join(' or ')} scope.` : 'Needs no credential.';
  const parameter = PATH_PARAMETER.exec(path)?.[1];
  const schema: FastifySchema = {
    operationId,
    summary,
    description: description ? `${description} ${needs}` : needs,
    tags: path.split('/').slice(2, 3),
    // Any one of the entries will do.
    security: scopes.map((scope) => ({ bearer: [scope] })),
    response: responsesOf(route),
  };
  if (operation) schema.headers = jsonSchemaOf(EndUserHeaders);
  if (input && method !== 'POST') schema.querystring = jsonSchemaOf(input);
  else if (input) schema.body = jsonSchemaOf(withEndUser(input));
  if (parameter) schema.params = jsonSchemaOf(z.object({ [parameter]: z.string() }));
  return { url: path.replace(PATH_PARAMETER, ':$1'), schema };
}

/** Describes the routes that are added to `scope` afterwards with `describeRoute`. */
export async function serveOpenApi(scope: FastifyInstance): Promise<void> {
  await scope.register(swagger, {
    hideUntagged: true,
    refResolver: { buildLocalReference: ({ $id }) => String($id) },
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'Tickgate REST API',
        description: 'Enrolls users, and checks their codes and passkeys. Compatible with Kanda.',
        version: VERSION,
        license: { name: 'MIT', identifier: 'MIT' },
      },
      // Relative to the document, so that it holds behind a proxy that adds a prefix.
      servers: [{ url: '..' }],
      components: {
        securitySchemes: {
          bearer: {
            type: 'http',
            scheme: 'bearer',
            description: 'An API key (tg_…), or a token from /api/auth/login or /api/auth/token.',
          },
        },
      },
    },
    stripBasePath: false,
  });
  scope.addSchema({ $id: 'Error', ...jsonSchemaOf(ErrorAnswer) });
  scope.get(OPENAPI_PATH, async () => scope.swagger());
}
