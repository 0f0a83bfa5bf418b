import type { Flag } from './column-names.ts';
import { NAME_THE_ENCODING, type Row } from './reader.ts';

const words = (text: string): Set<string> => new Set(text.split(' '));

// As PostgreSQL, MySQL's BIT, Access, Python and spreadsheets in several languages write them.
const YES = words(
  "true t 1 1.0 -1 yes y on \x01 \\x01 0x01 b'1' b'\\x01' wahr ja vrai oui verdadero sí si vero verdadeiro sim waar",
);
const NO = words(
  "false f 0 0.0 no n off \0 \\0 \\x00 0x00 b'0' b'\\x00' falsch nein faux non falso não onwaar nee",
);
const NOTHING = words(' null \\n (null) <null> none nil nan');

const IN_USE = words('active activated enabled verified confirmed enrolled assigned available valid ok');
const BLOCKED = /^(?!no[nt]|un|never)([a-z]+[ _-])?(locked(.?out)?|blocked|suspended|banned|frozen)(_\w+)?$/;
const OFF = /^(disabled|inactive|deactivated|deprovisioned|terminated|archived)$/;
const UNPROVEN = /unverified|unconfirmed|pending/;
const GONE = /revoked|deleted|expired/;

const MONTH = '(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*';
export const DATE = new RegExp(
  `^(\\d{1,4}([-./])\\d\\d?\\2\\d{1,4}|(\\d\\d?[ -]${MONTH}|${MONTH} \\d\\d?,?)[ -]\\d\\d)`,
);

export interface FlagColumn {
  meaning: Flag;
  name: string;
  /** A plain `enabled` may be about either. With `vouched`, another column says that the factor is in use. */
  about: 'factor' | 'user' | 'either' | 'vouched';
}

/** What stands for "nothing" in the dump of a database, or in what Python prints. */
export const isNull = (text: string): boolean => /^(NULL|\\N|None)$/.test(text);

const plain = (value: unknown): string =>
  (typeof value === 'object' ? JSON.stringify(value) : String(value ?? ''))
    .normalize('NFKC')
    .trim()
    .toLowerCase();

/** A column such as `confirmed_at` says yes with a time. Undefined if it is neither yes nor no. */
export function readFlag(value: unknown): boolean | undefined {
  const text = plain(value);
  if (NO.has(text) || NOTHING.has(text) || /^000[01]-0[01]-0[01]/.test(text)) return false;
  return YES.has(text) || DATE.test(text) || /^(\d{9,13}(\.\d+)?|\d{12,14}z)$/.test(text) || undefined;
}

/** The word for what a cell says against its row. */
function markOf({ meaning, name }: FlagColumn, text: string, now: Date): string | undefined {
  // Active Directory's bits for a disabled and a locked account.
  if (/accountcontrol/i.test(name) && /^\d+$/.test(text)) return Number(text) & 0x12 ? 'locked' : undefined;
  const named = [UNPROVEN, GONE].map((marks) => marks.exec(name.toLowerCase())?.[0]).find(Boolean);
  const wantsYes = meaning !== 'disabled' && meaning !== 'locked';
  const isSet = readFlag(text) ?? (IN_USE.has(text) && wantsYes ? true : undefined);
  const end = /^\d{9,}$/.test(text) ? Number(text.padEnd(13, '0')) : Date.parse(text);
  if (isSet === wantsYes || (/(until|till|end)$/i.test(name) && text.length > 8 && end < now.getTime()))
    return undefined;
  if (isSet === undefined)
    return [BLOCKED, OFF, UNPROVEN, GONE].some((marks) => text.match(marks)?.[0] === text) ? text : 'unclear';
  if (meaning === 'confirmed') return 'unconfirmed';
  if (wantsYes && NOTHING.has(text)) return 'unclear';
  return meaning === 'locked' ? 'locked' : (named ?? 'disabled');
}

/** A secret that is not in use stays out. A user who is blocked comes in suspended, since no client means no code. */
export function applyFlag(row: Row, column: FlagColumn, value: unknown, now: Date): void {
  const { name, about } = column;
  const mark = markOf(column, plain(value), now);
  if (!mark) return;
  const says = mark === 'unclear' ? 'is neither a yes nor a no' : `marks the row as ${mark}`;
  const problem = `Left out: "${name}" ${says}. If it says nothing about the secret, map it to ignore.`;
  const mayBeUser = about === 'user' || about === 'vouched';
  const blocks =
    BLOCKED.test(mark) || (about !== 'factor' && OFF.test(mark)) || (mayBeUser && mark === 'deleted');
  if (UNPROVEN.test(mark) && mayBeUser) row.lastResort ??= { problem, locks: false };
  else if (about === 'user' && mark !== 'unclear') row.locked = true;
  else if (blocks) row.lastResort = { problem, locks: true };
  else row.problem ??= plain(value).includes('\uFFFD') ? NAME_THE_ENCODING : problem;
}
