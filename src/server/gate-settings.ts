import { z } from 'zod';
import { checkEmail } from '../services/accounts/accounts.ts';
import {
  checkedBy,
  fileSettingOf,
  listOf,
  optionalText,
  type Setting,
  secret,
  setting,
  type ValuesOf,
  wholeNumber,
} from './settings.ts';

const YEAR_SECONDS = 365 * 86_400;
const PATH = /^(?=\/)(\/(?!\.\.?(\/|$))[\w.~-]+)*\/?$/;
const DOMAIN = /^\.?[a-z\d]([a-z\d-]{0,61}[a-z\d])?(\.[a-z\d]([a-z\d-]{0,61}[a-z\d])?)*$/i;
const PATH_MESSAGE = 'must be a path like /auth/check, of letters, digits and . _ ~ -';

const text = z.string().trim();
const path = text.regex(PATH, PATH_MESSAGE);
const isWebUrl = (url: string): boolean => /^https?:\/\//i.test(url) && URL.canParse(url);

function isLoginUrl(url: string): boolean {
  if (!isWebUrl(url)) return PATH.test(url);
  const { origin, pathname, href } = new URL(url);
  return PATH.test(pathname) && href === origin + pathname;
}

function isReturnHost(host: string): boolean {
  return /^(\*\.)?[^\s*/\\?#@]+$/.test(host) && URL.canParse(`https://${host.replace('*', 'x')}`);
}

/** Either of these turns the gate on. */
export const GATE_SWITCHES = {
  gateAccount: setting(
    '--gate-account <address>',
    'TICKGATE_GATE_ACCOUNT',
    'e-mail address of the account whose clients may pass the gate',
    checkedBy(checkEmail),
  ),
  config: setting(
    '--config <file>',
    'USER_CONFIG',
    "YAML list of the gate's users (default: conf.yaml, where it exists)",
    optionalText,
  ),
};

/** Each is named after its flag, so that what `unjudged` read can be read again. */
export const GATE_SETTINGS = {
  jwtKey: secret(
    setting('--jwt-key <key>', 'JWT_KEY', "mixed into the key of the gate's cookies", optionalText),
  ),
  csrfKey: secret(
    setting('--csrf-key <key>', 'CSRF_KEY', "mixed into the key of the gate's forms", optionalText),
  ),
  jwtttl: setting(
    '--jwtttl <seconds>',
    'JWT_TTL',
    'lifetime of a gate session',
    wholeNumber(1, 10 * YEAR_SECONDS).default(7200),
  ),
  lruttl: setting('--lruttl <seconds>', 'LRU_TTL', 'accepted, and not needed', optionalText),
  lruSize: setting('--lru-size <number>', 'LRU_SIZE', 'accepted, and not needed', optionalText),
  secondsBetweenLogins: setting(
    '--seconds-between-logins <seconds>',
    'SECONDS_BETWEEN_LOGINS',
    'least time between two attempts for one name from one address',
    wholeNumber(0, 86_400).default(1),
  ),
  redirect: setting(
    '--redirect <url>',
    'REDIRECT',
    'where a login leads when the page first asked for is not known',
    text
      .refine((url) => isWebUrl(url) || url.startsWith('/'), 'must be a path or an http(s) URL')
      .transform((url) => url.toWellFormed().replace(/[^!-~]+/g, encodeURIComponent))
      .default('/auth/check'),
  ),
  loginUrl: setting(
    '--login-url <url>',
    'AUTH_URL',
    'path of the login form, or its whole URL if one host serves it for all',
    text
      .refine(isLoginUrl, 'must be a path like /auth/login, or an http(s) URL with one')
      .default('/auth/login'),
  ),
  checkUrl: setting(
    '--check-url <path>',
    'CHECK_URL',
    'path that the proxy asks',
    path.default('/auth/check'),
  ),
  logoutUrl: setting(
    '--logout-url <path>',
    'TICKGATE_LOGOUT_URL',
    'path that ends a gate session',
    path.default('/auth/logout'),
  ),
  cookie: setting(
    '--cookie <name>',
    'COOKIE',
    "name of the gate's cookie",
    text.regex(/^[\w!#$%&'*+.^`|~-]{1,100}$/, 'must be a cookie name like totp-auth').default('totp-auth'),
  ),
  cookieDomain: setting(
    '--cookie-domain <domain>',
    'TICKGATE_COOKIE_DOMAIN',
    'domain whose hosts share the cookie',
    text.regex(DOMAIN, 'must be a domain like example.com').optional(),
  ),
  returnHosts: setting(
    '--return-hosts <hosts>',
    'TICKGATE_RETURN_HOSTS',
    'other hosts that a login may return to',
    listOf(isReturnHost, 'must list hosts like app.example.com, *.example.com or example.com:8443'),
  ),
};

export type GateSettings = ValuesOf<typeof GATE_SETTINGS>;

/** Takes any text. COOKIE or REDIRECT may be in a shell for other reasons, and count only once the gate is on. */
export function unjudged<Name extends string>(
  table: Record<Name, Setting>,
): Record<Name, Setting<string | undefined>> {
  const entries = Object.entries<Setting>(table).flatMap(([name, entry]) => {
    const fallback = String(entry.schema.parse(undefined) ?? '');
    const schema = fallback ? z.string().default(fallback) : optionalText;
    const asText = [name, { ...entry, schema, isSecret: false }];
    return entry.isSecret ? [asText, [`${name}File`, fileSettingOf(entry)]] : [asText];
  });
  return Object.fromEntries(entries);
}
