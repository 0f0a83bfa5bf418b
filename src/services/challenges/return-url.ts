import { badInput } from '../../errors.ts';
import { checkText, MAX_URL_LENGTH } from '../support/input.ts';

/** `URL` forgives much, such as a missing slash or a line break, and then leads somewhere unexpected. */
const WHOLE_URL = /^https?:\/\/[^/\\\p{Cc}][^\\\p{Cc}]*$/iu;

/** The origin goes into a content security policy, where `;`, `,` and `*` have a meaning. */
const PLAIN_HOST = /^([\w.-]+|\[[\da-f:]+\])$/;

const LOOPBACK = /^((.+\.)?localhost|127(\.\d+){3}|\[::1\])$/;

/** A slash must follow, since `localhost:3000` would be a scheme too. */
const APP_URL = /^[a-z][a-z\d+.-]*:\/[^\\\p{Cc}]*$/iu;

/** The schemes of the web, and those with which a browser or a system runs, embeds or opens content. */
const NOT_AN_APP = new RegExp(
  `^(${[
    'https?|wss?|s?ftps?|smb|cifs|nfs|afp|ssh|telnet|gopher|ldaps?|mailto|tel|sms|feed',
    '.*script|mocha|data|blob|file|filesystem|content|about|view-source|jar|mhtml|mk|its|res|resource|hcp',
    'intent|android-app|shell|search(-ms)?|ms-.*|microsoft-edge|x-apple.*|itms.*|devtools|edge|brave|opera',
    '(google)?chrome.*|moz-.*|safari-.*|.*-extension|web\\+.*',
  ].join('|')}):`,
  'i',
);

const isWebUrl = (url: URL): boolean => url.protocol === 'https:' || url.protocol === 'http:';

function parse(text: string): URL {
  const isForApp = APP_URL.test(text) && !NOT_AN_APP.test(text.slice(0, text.indexOf(':') + 1));
  const url = isForApp || WHOLE_URL.test(text) ? URL.parse(text) : null;
  if (url && (isForApp || PLAIN_HOST.test(url.hostname))) return url;
  throw badInput(
    'returnUrl',
    "must be a whole URL like https://example.com/login/done, or a mobile app's own like com.example.app://done",
  );
}

export function checkReturnUrl(given: string): string {
  const url = parse(checkText('returnUrl', given, MAX_URL_LENGTH).trim());
  if (url.protocol === 'http:' && !LOOPBACK.test(url.hostname)) {
    throw badInput('returnUrl', 'must use HTTPS, unless its host is localhost or a loopback address');
  }
  if (url.username || url.password) throw badInput('returnUrl', 'must not have a user name or a password');
  if (url.searchParams.has('proof')) {
    throw badInput('returnUrl', 'must not have a parameter named proof, which Tickgate adds');
  }
  return url.href;
}

/**
 * A browser that did not pass gets an empty proof, so that the application can redeem as always and learn why.
 * The query is added to as text, since `searchParams` would encode the application's part anew.
 */
export function withProof(returnUrl: string, proof = ''): string {
  const url = new URL(returnUrl);
  url.search += `${url.search ? '&' : '?'}proof=${proof}`;
  return url.href;
}

/** Where anybody who has the link may be sent. The rest of the return URL can hold the user's state. */
export function homeOf(returnUrl: string): string {
  const url = new URL(returnUrl);
  return isWebUrl(url) ? `${url.origin}/` : `${url.protocol}//${url.host}`;
}
