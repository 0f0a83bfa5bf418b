import { badInput } from '../../errors.ts';
import { decodeSecret } from '../../rules/otp/secret.ts';
import { splitOtpauthUrl } from '../read-url.ts';
import type { Row } from './reader.ts';

export const URL_START = /^[\s"'<]*(QR-Code:)?otpauth(-migration)?:/i;

/** Tickgate's own parameters, by which an export carries a suspension and a lock. Apps pass over them. */
export const SUSPENDED_PARAMETER = '&suspended=true';
export const LOCKED_PARAMETER = '&locked=true';

function isSameSecret(inCell: string, inUrl: string): boolean {
  return (['BASE32', 'HEX', 'BASE64', 'TEXT'] as const).some((encoding) => {
    try {
      return Buffer.compare(decodeSecret(inCell, encoding), decodeSecret(inUrl, 'BASE32')) === 0;
    } catch {
      return inCell === inUrl;
    }
  });
}

/** `HmacSHA256` is `sha-256`, and `30.0` is `30`. */
const plain = (text: string): string =>
  String(Number.parseInt(text, 10) || text.toUpperCase().replace(/HMAC|[^A-Z\d]/g, ''));

const differs = (field: string): Error => badInput(field, "differs between the row's column and its URL");

/** Fills a row from the `otpauth://` URL that it holds. Where both say how codes are made, they must agree. */
export function addUrl(row: Row, url: string): void {
  const bare = url.replace(/^\s*QR-Code:/, ''); // zbarimg puts this before what it reads.
  const { clientId, label, issuer, secret, counter, ...parameters } = splitOtpauthUrl(bare);
  if (secret && row.secret && !isSameSecret(row.secret, secret)) throw differs('secret');
  for (const field of ['type', 'algorithm', 'digits', 'period'] as const) {
    const [inCell, inUrl] = [row[field], parameters[field]];
    if (inCell && inUrl && plain(inCell) !== plain(inUrl)) throw differs(field);
    row[field] = inCell || inUrl;
  }
  // The URL has the counter of the day it was scanned.
  if (!row.counter || Number(counter) > Number(row.counter)) row.counter = counter;
  row.clientId ||= clientId || label;
  if (clientId) row.label ||= label;
  if (!row.secret) row.issuer ||= issuer;
  else if (!row.issuer) row.person?.set('issuer', issuer);
  if (/[&;]suspended=true/i.test(url)) row.locked = true;
  if (/[&;]locked=true/i.test(url)) row.lockedByWrongCodes = true;
  if (secret) [row.secret, row.secretEncoding] = [secret, 'BASE32'];
}
