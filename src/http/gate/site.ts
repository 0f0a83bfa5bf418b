/** Where the gate stands in the site that it guards. */
export interface GateSite {
  /** A path, or a whole URL when one host serves the form for others. */
  loginUrl: string;
  checkUrl: string;
  logoutUrl: string;
  redirect: string;
  cookie: string;
  cookieDomain?: string;
  returnHosts: string[];
}

export const RETURN_PARAMETER = 'return_to';

/** Percent-encoded. nginx has 4 kB for all the headers of an answer. */
const MAX_RETURN_LENGTH = 2500;

/** Stands in for this site, whose name a proxy need not pass on. */
const HERE = 'https://here.invalid';

export function loginPathOf({ loginUrl }: GateSite): string {
  return new URL(loginUrl, HERE).pathname;
}

function isListed(url: URL, hosts: string[]): boolean {
  return hosts.some((entry) => {
    const { host } = new URL(`${url.protocol}//${entry.replace(/^\*\./, '')}`);
    return entry.startsWith('*.') ? url.host.endsWith(`.${host}`) : url.host === host;
  });
}

/**
 * Where a login may lead: a path on this site, or a URL on a listed host. The result is written anew from
 * what a browser's parser makes of `wanted`, so that the two cannot disagree.
 */
export function safeReturn(site: GateSite, wanted: string | null | undefined, ownHost = ''): string | null {
  if (!wanted || !/^(\/(?![/\\])|https?:\/\/)/i.test(wanted) || /\p{Cc}/u.test(wanted)) return null;
  const url = URL.parse(wanted, HERE);
  if (!url || url.username || url.password) return null;
  if ([loginPathOf(site), site.logoutUrl].includes(url.pathname)) return null;
  const isHere = wanted.startsWith('/') || url.host === ownHost.toLowerCase();
  if (isHere ? url.pathname.startsWith('//') : !isListed(url, site.returnHosts)) return null;
  const target = isHere ? url.pathname + url.search + url.hash : url.href;
  return encodeURIComponent(target).length > MAX_RETURN_LENGTH ? null : target;
}

/** The form's address for a visitor who asked for `uri` at `origin`, which is empty if the proxy did not say. */
export function loginLocation(site: GateSite, origin: string, uri: string | undefined): string {
  const isElsewhere = !site.loginUrl.startsWith('/');
  const form = isElsewhere ? new URL(site.loginUrl).href : site.loginUrl;
  const path = uri?.startsWith('/') ? safeReturn(site, uri) : null;
  if (!path) return form;
  return `${form}?${new URLSearchParams({ [RETURN_PARAMETER]: isElsewhere ? origin + path : path })}`;
}
