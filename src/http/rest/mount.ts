import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify';
import { ServiceError } from '../../errors.ts';
import { STRANGERS } from '../../fair-queue.ts';
import type { Operation } from '../../services/access/actions.ts';
import { authorize } from '../../services/access/authorization.ts';
import type { Caller } from '../../services/core/actor.ts';
import { type Core, coreFor } from '../../services/core/core.ts';
import { onBehalfOf } from '../../services/core/origin.ts';
import { identify } from '../identity.ts';
import { endUserOf, originOf } from '../origin.ts';
import { acceptJsonBodies } from './body.ts';
import { answerFailure } from './errors.ts';
import { inputReader } from './input.ts';
import { describeRoute, jsonSchemaOf, OPENAPI_PATH, serveOpenApi } from './openapi.ts';
import { PATH_PARAMETER, type Route } from './route.ts';
import { API_KEY_ROUTES } from './routes/api-keys.ts';
import { AUTH_ROUTES } from './routes/auth.ts';
import { AUTHENTICATOR_ROUTES } from './routes/authenticators.ts';
import { BROWSER_ROUTES } from './routes/browsers.ts';
import { CHALLENGE_ROUTES } from './routes/challenges.ts';
import { CLIENT_CARE_ROUTES } from './routes/client-care.ts';
import { listClientsRoute } from './routes/client-list.ts';
import { CLIENT_ROUTES } from './routes/clients.ts';
import { ENROLLMENT_ROUTES } from './routes/enrollment.ts';
import { HELP_DESK_ROUTES } from './routes/help-desk.ts';
import { logRoute } from './routes/log.ts';
import { nodeRoute } from './routes/nodes.ts';
import { PASSKEY_ROUTES } from './routes/passkeys.ts';
import { VALIDATION_ROUTES } from './routes/validate.ts';

const ROUTES = [
  ...AUTH_ROUTES,
  ...VALIDATION_ROUTES,
  ...BROWSER_ROUTES,
  ...CLIENT_ROUTES,
  ...ENROLLMENT_ROUTES,
  ...CHALLENGE_ROUTES,
  listClientsRoute,
  ...CLIENT_CARE_ROUTES,
  ...HELP_DESK_ROUTES,
  ...PASSKEY_ROUTES,
  ...AUTHENTICATOR_ROUTES,
  ...API_KEY_ROUTES,
  logRoute,
  nodeRoute,
];

/** Runs before the body is read, so a stranger learns nothing about it and costs no parsing. */
function admit(core: Core, operation: Operation): (request: FastifyRequest) => Promise<void> {
  return async (request) => {
    const caller = await identify(
      core,
      request.headers.authorization,
      originOf(request),
      endUserOf(request.headers),
    );
    if (caller instanceof ServiceError) throw caller;
    authorize(caller, operation);
    request.setDecorator('caller', caller);
  };
}

function optionsOf(core: Core, route: Route): RouteOptions {
  const read = inputReader(route);
  function handler(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const { input, parameter } = read(request);
    if (!route.operation)
      return route.handle({ core: coreFor(core, STRANGERS), request, reply, input, parameter });
    const caller = onBehalfOf(request.getDecorator<Caller>('caller'), Object(request.body));
    return route.handle({ core: coreFor(core, caller.account.id), request, reply, input, parameter }, caller);
  }
  return {
    method: route.method,
    // A wildcard, unlike a named parameter, takes slashes and has no limit on its length.
    url: route.path.replace(PATH_PARAMETER, '*'),
    // A HEAD would log a secret as revealed, or read every client, for nothing.
    exposeHeadRoute: false,
    schema: { response: { 200: jsonSchemaOf(route.answer) } },
    onRequest: route.operation ? [admit(core, route.operation)] : [],
    handler,
  };
}

function refuseUnknownRoute(): never {
  throw new ServiceError('NOT_FOUND', `No route has this method and path. ${OPENAPI_PATH} lists them.`);
}

export async function mountRest(app: FastifyInstance, core: Core): Promise<void> {
  await app.register(async (scope) => {
    acceptJsonBodies(scope);
    scope.decorateRequest('caller', null);
    scope.setErrorHandler(answerFailure);
    await serveOpenApi(scope);
    for (const route of ROUTES) {
      const options = optionsOf(core, route);
      scope.route({ ...options, config: { swaggerTransform: () => describeRoute(route) } });
      // Programs differ in whether they end a path with a slash.
      if (!PATH_PARAMETER.test(route.path)) scope.route({ ...options, url: `${route.path}/` });
    }
    await scope.register(async (api) => void api.setNotFoundHandler(refuseUnknownRoute), { prefix: '/api' });
  });
}
