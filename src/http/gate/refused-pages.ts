import type { FastifyRequest } from 'fastify';
import { LRUCache } from 'lru-cache';
import { browserIdsOf } from './cookies.ts';
import { asksForPage } from './headers.ts';
import { type GateSite, safeReturn } from './site.ts';

/**
 * For an nginx that redirects to the bare login URL: the page that a browser was refused a moment ago.
 * Only its cookie tells a browser apart. Going by address would hand one visitor's URL to another.
 */
export class RefusedPages {
  readonly #site: GateSite;
  readonly #pages = new LRUCache<string, string>({ max: 1000, ttl: 10_000 });

  constructor(site: GateSite) {
    this.#site = site;
  }

  keep(request: FastifyRequest, uri: string | undefined): void {
    const [browserId] = browserIdsOf(request, this.#site);
    if (!browserId || !asksForPage(request)) return;
    const page = safeReturn(this.#site, uri);
    if (page && page !== this.#site.checkUrl) this.#pages.set(browserId, page);
  }

  take(request: FastifyRequest): string | undefined {
    if (!asksForPage(request)) return undefined;
    const [browserId = ''] = browserIdsOf(request, this.#site);
    const page = this.#pages.get(browserId);
    this.#pages.delete(browserId);
    return page;
  }
}
