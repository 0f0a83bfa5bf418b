import { randomBytes } from 'node:crypto';
import { parseCookie, type SetCookie, stringifySetCookie } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { asksForPage, isOverHttps } from './headers.ts';
import type { GateSite } from './site.ts';

const MAX_NAMESAKES = 4;
const BROWSER_ID = /^[\w-]{32}$/;
const BROWSER_SECONDS = 30 * 86_400;
const MAX_TABS = 50;
const TAB_SECONDS = 3600;
const BOUNCE_SECONDS = 10;
const NAME_SECONDS = 60;
const MAX_NAME_LENGTH = 255;

const browserCookieOf = (site: GateSite): string => `${site.cookie}-csrf`;
const nameCookieOf = (site: GateSite): string => `${site.cookie}-name`;
const bounceCookieOf = (site: GateSite): string => `${site.cookie}-bounces`;

/** A browser may hold several of one name, as after the domain was changed. A stale one must not hide a good one. */
function valuesOf(request: FastifyRequest, name: string): string[] {
  const pairs = request.headers.cookie?.split(';') ?? [];
  return pairs.flatMap((pair) => parseCookie(pair)[name] || []).slice(0, MAX_NAMESAKES);
}

function setCookie(reply: FastifyReply, cookie: SetCookie): void {
  const secure = isOverHttps(reply.request) || /^__(Host|Secure)-/i.test(cookie.name);
  reply.header(
    'set-cookie',
    stringifySetCookie({ ...cookie, path: '/', httpOnly: true, sameSite: 'lax', secure }),
  );
}

export function sessionTokensOf(request: FastifyRequest, site: GateSite): string[] {
  return valuesOf(request, site.cookie);
}

export function setSessionCookie(reply: FastifyReply, site: GateSite, value: string, maxAge: number): void {
  setCookie(reply, { name: site.cookie, value, maxAge, domain: site.cookieDomain });
}

/** The random values that tie login forms to the browser that asked for them. The lasting one comes first. */
export function browserIdsOf(request: FastifyRequest, site: GateSite): string[] {
  const name = browserCookieOf(site);
  const ofTabs = Object.entries(parseCookie(request.headers.cookie ?? '')).flatMap(([key, value = '']) =>
    key.startsWith(`${name}-`) ? value : [],
  );
  return [...valuesOf(request, name), ...ofTabs.slice(0, MAX_TABS)].filter((value) => BROWSER_ID.test(value));
}

/** A browser keeps its id, so that forms in several tabs all stay good. */
export function renewBrowserId(reply: FastifyReply, site: GateSite): string {
  const [known] = browserIdsOf(reply.request, site);
  const value = known ?? randomBytes(24).toString('base64url');
  const name = browserCookieOf(site);
  setCookie(reply, { name, value, maxAge: BROWSER_SECONDS });
  // Tabs that open at once each get a first id, and the last would overwrite the others.
  if (!known && asksForPage(reply.request))
    setCookie(reply, { name: `${name}-${value.slice(0, 4)}`, value, maxAge: TAB_SECONDS });
  return value;
}

/** For the form after a refusal. In its address the name would reach the proxy's log, and people type anything there. */
export function keepName(reply: FastifyReply, site: GateSite, name: string): void {
  const value = name.slice(0, MAX_NAME_LENGTH).toWellFormed();
  setCookie(reply, { name: nameCookieOf(site), value, maxAge: NAME_SECONDS });
}

export function keptNameOf(request: FastifyRequest, site: GateSite): string {
  return valuesOf(request, nameCookieOf(site))[0] ?? '';
}

/** How often in a row the form has just sent this browser on to `page`. */
export function bouncesOf(request: FastifyRequest, site: GateSite, page: string): number {
  const [lastPage, count] = valuesOf(request, bounceCookieOf(site))[0]?.split('.') ?? [];
  return (lastPage === page && Number(count)) || 0;
}

export function setBounces(reply: FastifyReply, site: GateSite, page: string, count: number): void {
  setCookie(reply, { name: bounceCookieOf(site), value: `${page}.${count}`, maxAge: BOUNCE_SECONDS });
}
