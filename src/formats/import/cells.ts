import { readCodeList } from './code-lists.ts';
import { ABOUT_TOKEN, fold, looksLikeName, showName } from './column-names.ts';
import { type Column, type Layout, noteIgnored } from './columns.ts';
import { readExpiry } from './expiry.ts';
import { applyFlag, isNull, readFlag } from './flags.ts';
import { textOf } from './json-values.ts';
import { namesPerson, PERSON_KEY, tellsPeopleApart } from './people.ts';
import { ROW_FIELDS, type Row, refusalOf, type Source } from './reader.ts';
import { addUrl, URL_START } from './row-url.ts';

/** How a table of users says that the second factor is an app. */
const AN_APP = /^(otp|app|authenticator|(google|authenticator).?(app|authenticator)|software)$/i;

const TOTP_WITH_COUNTER =
  "The secret's column says TOTP, but the row has a counter. Add a type column, or map the counter to ignore.";

const isZero = (value: unknown): boolean =>
  /^\s*(0*(\.0*)?|1970-01-01[T 0:.Z+]*)\s*$/.test(String(value ?? ''));

/** As in `secret_hex` and `Secret (base32)`. */
function encodingIn(name: string): string | undefined {
  const [, hex, bits] =
    /(hex)(?:adecimal|secret|key|seed|(?![a-z]))|(?:base[ _-]?|(?<![a-z])b)(32|64)/i.exec(name) ?? [];
  return hex ? 'HEX' : bits && `BASE${bits}`;
}

/** Turns the cells of a row, or the values of a JSON entry, into an authenticator. */
export function createRowReader(layout: Layout, source: Source): (cells: unknown[]) => Row {
  if (layout.conflict) throw layout.conflict;
  const { at, names, flags, urls, recoveryCodes } = layout;
  const fields = ROW_FIELDS.flatMap((field) =>
    at[field] === undefined ? [] : [[field, at[field]] as const],
  );
  const nameAt = (index = -1): string => names[index] ?? '';
  for (const index of layout.unread) noteIgnored(source, showName(nameAt(index), index));
  for (const guess of layout.guesses) source.assumedDefaults.add(guess);
  const parent = nameAt(at.secret ?? (recoveryCodes[0] ?? urls[0])?.at).replace(/[^.]*$/, '');
  // A name outside the secret's own object is no device's.
  const outerName = at.name === undefined || nameAt(at.name).startsWith(parent) ? [] : [at.name];
  const marks = [...layout.unread, ...outerName].map((index) => {
    const name = nameAt(index).replace(`${PERSON_KEY}.`, '');
    const counts = tellsPeopleApart(nameAt(index), nameAt(at.clientId), parent);
    return { index, counts, name: looksLikeName(name) || /^\d{1,3}$/.test(name) ? name : String(index + 1) };
  });
  const listsTokens = names.some((name) => ABOUT_TOKEN.test(name));
  const usedAt = names.findIndex((name) => /(?<!last)(used|consumed)(at|on)?$/.test(fold(name)));
  const secretEncoding = encodingIn(nameAt(at.secret));
  const namedType = /[th]otp/.exec(fold(nameAt(at.secret)))?.[0];
  const countsSteps = fold(nameAt(at.counter)).includes('totp');

  function readUrls(row: Row, cells: unknown[]): void {
    const { secret } = row;
    if (secret && URL_START.test(secret)) {
      row.secret = undefined;
      addUrl(row, secret);
    }
    for (const url of urls) {
      const cell = cells[url.at];
      if (typeof cell === 'string' && URL_START.test(cell)) addUrl(row, cell);
      else if (cell) noteIgnored(source, url.name);
    }
  }

  function settleType(row: Row): void {
    if (row.type && AN_APP.test(row.type)) row.type = undefined;
    if (!row.type && namedType === 'hotp') row.type = 'HOTP';
    if (row.type || !row.counter || row.period) return;
    if (countsSteps) [row.type, row.lastStep] = ['TOTP', row.counter];
    else if (namedType) row.problem ??= TOTP_WITH_COUNTER;
  }

  function settleExpiry(row: Row, warn: (message: string) => void): void {
    const name = showName(nameAt(at.expiresAt), at.expiresAt ?? 0);
    const end = row.expiresAt && readExpiry(row.expiresAt, layout.expiryIsTokens ? () => {} : warn);
    if (end && new Date(end) <= source.now)
      row.problem ??= `"${name}" must be in the future. Give the user a new token, or map it to ignore.`;
    if (layout.expiryIsTokens) noteIgnored(source, name);
    row.expiresAt = layout.expiryIsTokens ? undefined : end;
  }

  function fill(row: Row, cells: unknown[]): void {
    const warn = (message: string): void => void row.warnings?.push(message);
    const serial = at.serial === undefined ? undefined : textOf('serial', cells[at.serial]);
    if (serial) [row.clientId, row.name] = [serial, serial];
    row.isToken = Boolean(serial) || listsTokens;
    if (secretEncoding) row.secretEncoding = secretEncoding;
    for (const [field, index] of fields) {
      const text = textOf(field, cells[index]);
      if (text) row[field] = text;
    }
    for (const { index, name, counts } of marks) {
      const value = typeof cells[index] === 'object' ? '' : String(cells[index] ?? '');
      if (counts(value)) row.person?.set(name, value);
    }
    if (namesPerson(row) && fold(nameAt(at.name)) === 'name') row.person?.set('name', row.name ?? '');
    for (const flag of flags) applyFlag(row, flag, cells[flag.at], source.now);
    const reason = cells[at.suspensionReason ?? -1];
    if (typeof reason === 'string' && !isNull(reason)) row.suspensionReason = reason;
    if (at.lockedByWrongCodes !== undefined)
      row.lockedByWrongCodes = readFlag(cells[at.lockedByWrongCodes]) !== false;
    readUrls(row, cells);
    settleType(row);
    settleExpiry(row, warn);
    if (!isZero(cells[at.startTime ?? -1]))
      row.problem ??= 't0 must be 0: Tickgate counts time steps from 1970.';
    if (row.drift && /shift|sec/i.test(nameAt(at.drift))) row.drift += 's';
    // A row with a single code may say beside it that it is spent.
    const isSpent = ({ name }: Column): boolean => /code$/i.test(name) && readFlag(cells[usedAt]) === true;
    const lists = recoveryCodes.map((column) => (isSpent(column) ? [] : cells[column.at])).filter(Boolean);
    if (lists.length > 0) row.recoveryCodes = lists.flatMap((list) => readCodeList(list, warn));
  }

  return (cells) => {
    const row: Row = { person: new Map(), warnings: [] };
    try {
      fill(row, cells);
    } catch (error) {
      row.problem ??= refusalOf(error);
    }
    return row;
  };
}
