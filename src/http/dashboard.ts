import { fileURLToPath } from 'node:url';
import staticFiles from '@fastify/static';
import type { FastifyInstance, FastifyReply } from 'fastify';

const BUILT = fileURLToPath(new URL('../../dashboard/dist', import.meta.url));

/** Named one by one: a proxy whose gate address is mistyped must get a refusal, never a 200. */
const PAGES = [
  '/',
  '/start',
  '/clients',
  '/client',
  '/import',
  '/log',
  '/keys',
  '/webhooks',
  '/members',
  '/invitation',
  '/settings',
];

const API_ROOTS = ['api', 'auth', 'graphql'];

const PAGE_HEADERS = {
  'cache-control': 'no-store, no-transform',
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "font-src 'self'",
    "img-src 'self' data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'x-frame-options': 'DENY',
  'referrer-policy': 'same-origin',
  'cross-origin-opener-policy': 'same-origin',
};

/** Not part of the REST API's description. */
const HIDDEN = { schema: { hide: true } };

/** These keep their `no-store`, which also keeps a page that shows a secret out of the back button's cache. */
const sendUncached = (reply: FastifyReply, file: string): FastifyReply =>
  reply.sendFile(file, BUILT, { cacheControl: false, etag: false, lastModified: false });

const sendPage = (reply: FastifyReply): FastifyReply =>
  sendUncached(reply.headers(PAGE_HEADERS), 'index.html');

export async function mountDashboard(app: FastifyInstance): Promise<void> {
  await app.register(async (scope) => {
    // The names of assets hold a hash of their content.
    await scope.register(staticFiles, {
      root: `${BUILT}/assets`,
      prefix: '/assets/',
      index: false,
      maxAge: '1y',
      immutable: true,
    });
    for (const path of PAGES) scope.get(path, HIDDEN, (_request, reply) => sendPage(reply));
    scope.get('/licenses.txt', HIDDEN, (_request, reply) => sendUncached(reply, 'licenses.txt'));
    scope.get<{ Params: { page: string } }>('/:page', HIDDEN, ({ headers, params }, reply) =>
      headers.accept?.includes('text/html') && !API_ROOTS.includes(params.page)
        ? sendPage(reply.status(404))
        : reply.callNotFound(),
    );
  });
}
