import type { IncomingHttpHeaders } from 'node:http';
import type { FastifyInstance } from 'fastify';

declare module 'fastify' {
  interface FastifyInstance {
    subtrees: Subtrees;
  }
}

/** With it, a proxy says that it asks the gate, so that no other route's 200 can pass for a yes. */
const CHECK_HEADER = 'tickgate-check';

/**
 * Routes that also answer every path below their own. A wildcard would not do: the router refuses a path that is
 * not UTF-8 once decoded, and these paths are another site's.
 */
export class Subtrees {
  readonly #routes: string[] = [];
  readonly #claimed: string[] = [];
  /** Until a gate claims its own, a path that no route has. */
  #check = '/auth/check';

  /** Call it before any route is added. */
  attachTo(app: FastifyInstance): void {
    app.decorate<Subtrees>('subtrees', this);
    app.addHook('onRoute', ({ url }) => void this.#routes.push(url));
  }

  /** Call it once every route is in place. A route that has others below it gets nothing. */
  claim(route: string): void {
    this.#check = route;
    const isTaken = this.#routes.some((other) => other !== route && isBelow(route, other));
    if (!isTaken) this.#claimed.push(route);
  }

  routeAskedBy(headers: IncomingHttpHeaders): string | undefined {
    return CHECK_HEADER in headers ? this.#check : undefined;
  }

  routeOf(url: string): string | undefined {
    return this.#claimed.find((route) => isBelow(route, url));
  }
}

function isBelow(route: string, url: string): boolean {
  return url.startsWith(route.endsWith('/') ? route : `${route}/`);
}
