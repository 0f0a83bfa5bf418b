import { badInput } from '../../errors.ts';

const NEVER = /^(never|infinity|none|null|0|0000-00-00.*)$/i;
const TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ]+(\d\d:\d\d(?::\d\d(?:\.\d+)?)?))? ?(?:(Z|UTC|GMT)|([+-]\d\d):?(\d\d)?(?: UTC)?)?$/i;

/** An expiry as databases write it, in ISO 8601. A day and a month that could be swapped are refused. */
export function readExpiry(written: string, warn: (message: string) => void): string | undefined {
  const text = written.normalize('NFKC').trim();
  if (text === '' || NEVER.test(text)) return undefined;
  if (/^\d{10}(\d{3})?$/.test(text)) return new Date(Number(text.padEnd(13, '0'))).toISOString();
  const [, day, time = '00:00', utc, hours, minutes = '00'] = TIME.exec(text) ?? [];
  // A Date takes the 30th of February for a day in March.
  const end = new Date(`${day}T${time}${hours ? `${hours}:${minutes}` : 'Z'}`);
  if (!day || !new Date(day).toJSON()?.startsWith(day) || !(end.getUTCFullYear() <= 9999)) {
    throw badInput('expiresAt', 'must be a time such as 2030-01-31T12:00:00Z');
  }
  if (!utc && !hours) warn('The expiry has no time zone, so it is read as UTC.');
  return end.toISOString();
}
