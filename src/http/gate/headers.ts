import type { FastifyRequest } from 'fastify';

export function headerOf(request: FastifyRequest, name: string): string | undefined {
  const value = request.headers[name];
  return typeof value === 'string' ? value : undefined;
}

const firstOf = (list = ''): string => list.split(',')[0]?.trim().toLowerCase() ?? '';

/**
 * Believes any sign of HTTPS, trusted proxy or not: a lie can only make the liar's own cookie stricter.
 * A browser's Origin tells it even through a proxy that forwards nothing.
 */
export function isOverHttps(request: FastifyRequest): boolean {
  const { origin, referer } = request.headers;
  if (firstOf(headerOf(request, 'x-forwarded-proto')) === 'https') return true;
  return request.method === 'POST' && (origin ?? referer ?? '').startsWith('https://');
}

function originAt(request: FastifyRequest, header: string): string {
  const host = firstOf(headerOf(request, header));
  if (!/^[\w.:[\]-]{1,260}$/.test(host)) return '';
  const isSecure = /^(https|wss)$/.test(firstOf(headerOf(request, 'x-forwarded-proto')));
  return URL.parse(`${isSecure ? 'https' : 'http'}://${host}`)?.origin ?? '';
}

/** The site as the proxy names it, or ''. It goes only into the answer to the same request. */
export function forwardedOrigin(request: FastifyRequest): string {
  return originAt(request, 'x-forwarded-host');
}

/** Likewise, for a request that may have kept the visitor's own Host. */
export function visitedOrigin(request: FastifyRequest): string {
  return forwardedOrigin(request) || originAt(request, 'host');
}

/** Percent-encodes all but visible ASCII, and `%` itself, so that decoding gives the name back. */
export function asHeaderValue(name: string): string {
  return name.replace(/[^!-$&-~]+/g, encodeURIComponent);
}

/** A browser that will show the answer. Icons and scripts are refused and sent to the form too. */
export function asksForPage({ headers }: FastifyRequest): boolean {
  const { accept = '', 'sec-fetch-dest': destination = 'document' } = headers;
  return destination === 'document' && accept.includes('text/html');
}
