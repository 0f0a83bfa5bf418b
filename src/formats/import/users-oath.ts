import { entryReader, type Line } from './lines.ts';
import type { FileRow, Rows, Source } from './reader.ts';

const TOKEN_TYPE = /^HOTP(?:\/(?:E|T(\d+))(?:\/(\d+))?)?$/i;

export const isUsersOathLine = (text: string): boolean =>
  /^\s*HOTP(\/\S+)?\s+\S+\s+\S+\s+[0-9a-f]{8}/i.test(text);

/** `type user PIN secret [counter [last code [time]]]`, as OATH Toolkit's pam_oath keeps it. */
function readLine({ row, text }: Line): FileRow[] {
  const [type = '', clientId, pin, secret, counter, lastCode] = text.replace(/\s#.*/, '').trim().split(/\s+/);
  const match = TOKEN_TYPE.exec(type);
  if (!match) return [{ row, problem: 'The line must start with a type such as HOTP/E or HOTP/T30/6.' }];
  if (!secret) return [{ row, problem: 'The line needs a type, a user, a PIN (or -) and a secret.' }];
  const [, period, digits] = match;
  // Once a code has been accepted, the file holds that code's counter and not the next.
  const spent = lastCode !== undefined && /^\d+$/.test(counter ?? '');
  return [
    {
      row,
      clientId,
      secret,
      secretEncoding: 'HEX',
      type: period ? 'TOTP' : 'HOTP',
      period,
      digits: digits ?? (/^\d{6,8}$/.test(lastCode ?? '') ? String(lastCode?.length) : undefined),
      counter: spent ? String(Number(counter) + 1) : counter,
      objections: {
        PIN: pin !== '-' && pin !== '+' && 'The user has a PIN, but here the code alone would sign in.',
      },
    },
  ];
}

export const usersOathReader = (source: Source): Rows =>
  entryReader(source, /^\s*HOTP(\/|\s+\S+\s+[-+])/i, readLine);
