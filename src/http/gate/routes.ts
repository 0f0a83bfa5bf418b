import type { FastifyInstance } from 'fastify';
import { OperatorError } from '../../errors.ts';
import type { Gate } from '../../services/gate/gate.ts';
import { acceptOnlyForms } from '../pages/posts.ts';
import { mountCheck } from './check.ts';
import { mountLogin } from './login.ts';
import { mountLogout } from './logout.ts';
import { RefusedPages } from './refused-pages.ts';
import { type GateSite, loginPathOf } from './site.ts';

const ROUTED_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

/** A pattern for any single segment is a page that says "not found", and gives way. */
function isRouted(app: FastifyInstance, url: string): boolean {
  return ROUTED_METHODS.some((method) => {
    const route = app.findRoute({ method, url });
    return route && (url === '/' || !Object.values(route.params).includes(url.slice(1)));
  });
}

/** Call it once every other route is in place. */
export function checkGatePaths(app: FastifyInstance, site: GateSite): void {
  const paths = {
    '--logout-url (TICKGATE_LOGOUT_URL)': site.logoutUrl,
    '--login-url (AUTH_URL)': loginPathOf(site),
    '--check-url (CHECK_URL)': site.checkUrl,
  };
  const taken = new Map<string, string>();
  for (const [name, url] of Object.entries(paths)) {
    const rival = isRouted(app, url) ? 'another route' : taken.get(url);
    if (rival) throw new OperatorError(`${name} collides with ${rival} at ${url}. Choose another path.`);
    taken.set(url, name);
  }
}

export async function mountGate(app: FastifyInstance, gate: Gate, site: GateSite): Promise<void> {
  const refusedPages = new RefusedPages(site);
  mountCheck(app, gate, site, refusedPages);
  await app.register(async (scope) => {
    acceptOnlyForms(scope);
    mountLogin(scope, gate, site, refusedPages);
    mountLogout(scope, gate, site);
  });
  // Envoy appends the visitor's path to the check's.
  app.subtrees.claim(site.checkUrl);
}
