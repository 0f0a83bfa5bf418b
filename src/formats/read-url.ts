import { badInput } from '../errors.ts';
import { decodeSecret } from '../rules/otp/secret.ts';
import { type DisplayNames, ID_PARAMETER } from './names.ts';
import { readParameters, type WrittenParameters } from './read-parameters.ts';
import type { Token } from './write-url.ts';

const MAX_URL_LENGTH = 100_000;
const URL_PARTS = /^otpauth:\/\/([^/?]*)\/?([^?]*)\??([^#]*)/i;
const KNOWN_NAMES = ['secret', 'issuer', 'algorithm', 'digits', 'period', 'counter', 'encoder', ID_PARAMETER];

/** A `%` that starts no escape is itself, as in a hand-written `100%`. */
export function percentDecode(text: string): string {
  try {
    return text.replace(/(%[0-9a-f]{2})+/gi, decodeURIComponent);
  } catch {
    throw badInput('url', 'has percent-escapes that are not UTF-8');
  }
}

/** Splits `Issuer:account`. An issuer that is stated apart wins, and may itself hold a colon. */
export function splitLabel(label: string, statedIssuer: string, colon = label.indexOf(':')): DisplayNames {
  const at = statedIssuer && label.startsWith(`${statedIssuer}:`) ? statedIssuer.length : colon;
  return {
    issuer: statedIssuer.trim() || label.slice(0, Math.max(at, 0)).trim(),
    label: label.slice(at + 1).trim(),
  };
}

function readQuery(query: string): Record<string, string> {
  const values: Record<string, string> = {};
  for (const pair of query.split(/&(?:amp;)*/i)) {
    const [written = '', ...rest] = pair.split('=');
    const name = written.trim().toLowerCase();
    if (!KNOWN_NAMES.includes(name)) continue;
    const value = percentDecode(rest.join('=').replaceAll('+', ' '));
    if ((values[name] ?? value) !== value) throw badInput(name, 'is given twice, with different values');
    values[name] = value;
  }
  return values;
}

/** The parts of an `otpauth://` URL, not yet checked. */
export function splitOtpauthUrl(
  text: string,
): DisplayNames & WrittenParameters & { secret?: string; clientId?: string } {
  if (text.length > MAX_URL_LENGTH) throw badInput('url', `must be at most ${MAX_URL_LENGTH} characters`);
  const [, type, path = '', query = ''] = URL_PARTS.exec(text.trim().replace(/^["'<](.*)["'>]$/, '$1')) ?? [];
  if (!type) throw badInput('url', 'must start with otpauth://totp/ or otpauth://hotp/');
  const { issuer = '', encoder, [ID_PARAMETER]: clientId, ...values } = readQuery(query);
  // A colon written as itself divides the label before one written as %3A does.
  const colon = path.includes(':') ? percentDecode(path.slice(0, path.indexOf(':'))).length : undefined;
  return {
    ...values,
    clientId,
    ...splitLabel(percentDecode(path), issuer, colon),
    type: encoder?.toLowerCase() === 'steam' ? 'steam' : type,
  };
}

/** The issuer and the label are as the URL has them, and may be empty. */
export function readOtpauthUrl(text: string): Token {
  const { issuer, label, secret = '', ...written } = splitOtpauthUrl(text);
  return { ...readParameters(written), issuer, label, secret: decodeSecret(secret, 'BASE32') };
}
