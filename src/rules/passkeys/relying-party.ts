// For which domain passkeys are made, and where they are used. Neither ever comes from a request.
import { parse as parseHost } from 'tldts';
import { badInput } from '../../errors.ts';
import type { Passkey, Policy } from '../state.ts';

export type PasskeyPolicy = Pick<Policy, 'passkeyDomain' | 'passkeyOrigins'>;

export interface RelyingParty {
  /** WebAuthn's RP ID. Null if it would be an IP address, which browsers refuse. */
  id: string | null;
  origins: string[];
  /** Whether browsers let the hosted pages use that id. */
  isOnPages: boolean;
}

export const MAX_ORIGINS = 20;

const HOST_NAME = /^(?=.{1,253}$)[a-z\d_-]{1,63}(\.[a-z\d_-]{1,63})*$/;
const ANDROID_APP = /^android:apk-key-hash:[\w-]{43}$/;

/** Takes a host as `URL` writes it. */
const isIpAddress = (host: string): boolean => /^(\[|[\d.]+$)/.test(host);

const isWithin = (host: string, domain: string): boolean => host === domain || host.endsWith(`.${domain}`);

/** Browsers offer WebAuthn nowhere else. */
const isSecure = ({ protocol, hostname }: URL): boolean =>
  protocol === 'https:' || (protocol === 'http:' && isWithin(hostname, 'localhost'));

export function relyingPartyOf(
  { passkeyDomain, passkeyOrigins }: PasskeyPolicy,
  pagesUrl: string,
): RelyingParty {
  const { hostname, origin } = new URL(pagesUrl);
  const id = passkeyDomain ?? (isIpAddress(hostname) ? null : hostname);
  return { id, origins: [origin, ...passkeyOrigins], isOnPages: id !== null && isWithin(hostname, id) };
}

/** The others are stranded: no browser offers a passkey to another domain. */
export function usablePasskeys(passkeys: Passkey[], { id }: RelyingParty): Passkey[] {
  return passkeys.filter(({ rpId }) => rpId === id);
}

export function readDomain(given: string, pagesUrl: string): string {
  const refuse = (problem: string): Error => badInput('passkeyDomain', problem);
  const url = /[\s/:@?#\\]/.test(given) ? null : URL.parse(`https://${given.replace(/\.$/, '')}`);
  if (!url || !HOST_NAME.test(url.hostname))
    throw refuse('must be a bare domain like example.com, without a scheme, a port, a path or a wildcard');
  const domain = url.hostname;
  if (isIpAddress(domain)) throw refuse('must be a name, since browsers refuse passkeys for an IP address');
  const isSuffix = parseHost(domain, { allowPrivateDomains: true }).domain === null;
  if (isSuffix && domain !== 'localhost' && domain !== new URL(pagesUrl).hostname)
    throw refuse(`must be a domain of your own. Browsers refuse ${domain}, which many owners share`);
  return domain;
}

function readOrigin(given: string, index: number): string {
  if (ANDROID_APP.test(given)) return given;
  const refuse = (problem: string): Error =>
    badInput('passkeyOrigins', `must ${problem} (entry ${index + 1})`);
  const url = /^https?:\/\/\S+$/i.test(given) ? URL.parse(given) : null;
  if (url && isIpAddress(url.hostname))
    throw refuse('have names, since browsers refuse passkeys on an IP address. Try localhost');
  if (!url || !HOST_NAME.test(url.hostname) || url.href !== `${url.origin}/`)
    throw refuse(
      'be whole origins like https://app.example.com, with the scheme, and without a path or a wildcard',
    );
  if (!isSecure(url)) throw refuse('use https, since browsers allow passkeys over http only on localhost');
  return url.origin;
}

/** Each once, as a browser writes it. Blank entries are left out. */
export function readOrigins(given: readonly string[]): string[] {
  if (given.length > MAX_ORIGINS)
    throw badInput('passkeyOrigins', `must have at most ${MAX_ORIGINS} entries`);
  return [...new Set(given.flatMap((text, index) => (text.trim() ? readOrigin(text.trim(), index) : [])))];
}

/** What browsers will refuse in values that are each well-formed, and may be meant. */
export function warningsOf(policy: PasskeyPolicy, pagesUrl: string): string[] {
  const { id, isOnPages } = relyingPartyOf(policy, pagesUrl);
  const pages = new URL(pagesUrl);
  if (id === null)
    return [
      `Browsers refuse passkeys for the IP address ${pages.hostname}. Put a name in TICKGATE_PUBLIC_URL.`,
    ];
  const outside = policy.passkeyOrigins.filter(
    (origin) => origin.startsWith('http') && !isWithin(new URL(origin).hostname, id),
  );
  const warnings = outside.map(
    (origin) =>
      `${origin} is outside ${id}. Browsers refuse passkeys there, unless https://${id}/.well-known/webauthn lists it.`,
  );
  if (!isOnPages)
    return [`The hosted pages offer no passkeys, since ${pages.hostname} is outside ${id}.`, ...warnings];
  if (isSecure(pages)) return warnings;
  return [`Browsers refuse passkeys on the hosted pages, since ${pages.origin} is not HTTPS.`, ...warnings];
}
