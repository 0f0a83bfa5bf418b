import { createCheck, type Verdict } from './guard/check.ts';
import {
  type AddressOption,
  type FastifyReply,
  fromFetch,
  fromNode,
  type HonoContext,
  type NodeRequest,
  type NodeResponse,
  refuseFastify,
  refuseNode,
  toResponse,
} from './guard/frameworks.ts';
import { type Grant, GUARD_OPTIONS, type GuardOptions, type GuardRequest } from './guard/options.ts';
import type { Refusal } from './guard/refusal.ts';
import { checkNoMore, checkOptions, FUNCTION, type OptionRules } from './mistakes.ts';

export type { Verdict } from './guard/check.ts';
export type { Claims, Grant, GuardOptions, GuardRequest, JwtAlgorithm, JwtOptions } from './guard/options.ts';
export type { RefusalBody, RefusalReason } from './guard/protocol.ts';
export type { Refusal } from './guard/refusal.ts';

/** One set of rules, as middleware for each framework. */
export interface Guard {
  /**
   * Express middleware. For a code in the body, put it after the body parser.
   *
   * @example
   * app.post('/transfer', express.json(), guard.express(), handler);
   */
  express(): (request: Pick<NodeRequest, 'headers'>, response: NodeResponse, next: Next) => void;
  /**
   * A Fastify hook. As `preValidation` it sees the body before a schema changes it.
   *
   * @example
   * app.post('/transfer', { preValidation: guard.fastify() }, handler);
   */
  fastify(): (request: NodeRequest, reply: FastifyReply, done: Next) => void;
  /**
   * Hono middleware.
   *
   * @example
   * app.use('/api/*', guard.hono());
   */
  hono<Context extends HonoContext>(
    options?: AddressOption<[Context]>,
  ): (context: Context, next: () => Promise<void>) => Promise<Response | undefined>;
  /**
   * Guards a function from `Request` to `Response`, such as a route handler of Next.js.
   *
   * @example
   * export const POST = guard.handler(async (request) => Response.json(guard.grantOf(request).claims));
   */
  handler<Args extends [Request, ...unknown[]] = [Request]>(
    handle: (...args: Args) => Response | Promise<Response>,
    options?: AddressOption<NoInfer<Args>>,
  ): (...args: Args) => Promise<Response>;
  /** The verified claims and client of a request (in Hono, a context). Throws unless this guard passed it. */
  grantOf(request: object): Grant;
  /** The decision alone, for any other framework. It never rejects. */
  check(request: GuardRequest): Promise<Verdict>;
}

type Next = (error?: Error) => void;

const ADDRESS_OPTIONS: OptionRules<AddressOption<[]>> = { ipAddress: FUNCTION };

/**
 * Creates a guard that lets a request through only with a valid JWT and a current code of the JWT's client.
 *
 * @example
 * const guard = createGuard({ tickgate, jwt: { secret: process.env.JWT_SECRET, algorithms: ['HS256'] } });
 * app.delete('/account', guard.express(), (request, response) => {
 *   response.json({ deleted: guard.grantOf(request).claims.sub });
 * });
 */
export function createGuard<Algorithm extends string = string>(options: GuardOptions<Algorithm>): Guard;
export function createGuard(options: GuardOptions, ...more: []): Guard {
  checkOptions("createGuard's argument", options, GUARD_OPTIONS, more);
  const check = createCheck(options);
  const grants = new WeakMap<object, Grant>();

  async function refusalOf(owner: object, request: GuardRequest): Promise<Refusal | undefined> {
    const verdict = await check(request);
    if (!verdict.allowed) return verdict;
    grants.set(owner, verdict.grant);
    return undefined;
  }

  function middleware<Reply>(
    name: string,
    more: unknown[],
    refuse: (reply: Reply, refusal: Refusal) => void,
  ): (request: NodeRequest, reply: Reply, next: Next) => void {
    checkNoMore(more, `${name} takes no arguments.`);
    return (request, reply, next) => {
      refusalOf(request, fromNode(request))
        .then((refusal) => (refusal ? refuse(reply, refusal) : next()))
        .catch(next);
    };
  }

  return {
    check,
    express: (...more) => middleware('guard.express', more, refuseNode),
    fastify: (...more) => middleware('guard.fastify', more, refuseFastify),
    hono(settings, ...more: []) {
      checkOptions("guard.hono's argument", settings, ADDRESS_OPTIONS, more);
      return async (context, next) => {
        const request = fromFetch(context.req.raw, () => settings?.ipAddress?.(context));
        const refusal = await refusalOf(context, request);
        if (refusal) return toResponse(refusal);
        await next();
        return undefined;
      };
    },
    handler(handle, settings, ...more: []) {
      checkOptions("guard.handler's second argument", settings, ADDRESS_OPTIONS, more);
      return async (...args) => {
        const request = fromFetch(args[0], () => settings?.ipAddress?.(...args));
        const refusal = await refusalOf(args[0], request);
        return refusal ? toResponse(refusal) : handle(...args);
      };
    },
    grantOf(request) {
      const grant = grants.get(request);
      if (!grant) throw new Error('This request did not pass the guard. Mount the guard before the handler.');
      return grant;
    },
  };
}
