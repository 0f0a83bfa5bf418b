// What the database sends is read strictly. A time that came out as null would mean "not revoked".
import pg from 'pg';

/** It names the type or the column, and never the value. */
export class UnreadableValue extends Error {
  override readonly name = 'UnreadableValue';

  constructor(what: string) {
    super(`The database sent ${what} that cannot be read.`);
  }
}

const { builtins, getTypeParser } = pg.types;

const ISO_TIME = /^\d{4,}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?[+-]\d\d(:\d\d){0,2}$/;
const parseIsoTime: (text: string) => Date = getTypeParser(builtins.TIMESTAMPTZ);

/** Nearly every time looks like this, and `Date` reads it several times faster. */
const PLAIN_TIME = /^2\d{3}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,3})?\+00$/;

function readTime(text: string): Date | null {
  if (PLAIN_TIME.test(text)) return new Date(`${text.slice(0, 10)}T${text.slice(11, -3)}Z`);
  return ISO_TIME.test(text) ? parseIsoTime(text) : null;
}

function parseTime(text: string): Date {
  const time = readTime(text);
  if (time === null || Number.isNaN(time.getTime())) throw new UnreadableValue('a time');
  return time;
}

/** Sequence numbers, steps and counts all stay far below 2^53. */
function parseBigint(text: string): number {
  const number = Number(text);
  if (!Number.isSafeInteger(number)) throw new UnreadableValue('a number');
  return number;
}

/** By the type's id, in place of the drivers' forgiving parsers. */
export const PARSERS: Record<number, (text: string) => unknown> = {
  [builtins.TIMESTAMPTZ]: parseTime,
  [builtins.INT8]: parseBigint,
};

export type Shape = (value: unknown) => boolean;

const isText: Shape = (value) => typeof value === 'string';
const isBoolean: Shape = (value) => typeof value === 'boolean';
const isTimeOrNull: Shape = (value) => value === null || value instanceof Date;
const listOf =
  (shape: Shape): Shape =>
  (value) =>
    Array.isArray(value) && value.every(shape);

const SHAPES: Record<string, Shape> = {
  counter: Number.isInteger,
  digits: Number.isInteger,
  delivered_seq: Number.isInteger,
  drift_steps: Number.isInteger,
  failure_count: Number.isInteger,
  failures: Number.isInteger,
  generation: Number.isInteger,
  last_step: Number.isInteger,
  lock_after: Number.isInteger,
  login_epoch: Number.isInteger,
  passkeys_added: Number.isInteger,
  password_epoch: Number.isInteger,
  throttle_after: Number.isInteger,
  token_epoch: Number.isInteger,
  window_steps: Number.isInteger,
  period: (value) => value === null || Number.isInteger(value),
  last_attempt: (value) => value === null || Number.isInteger(Object(value).at),
  has_imported_codes: isBoolean,
  has_second_factor: isBoolean,
  is_first: isBoolean,
  may_sync: isBoolean,
  members_need_second_factor: isBoolean,
  needs_verified_user: isBoolean,
  replaces: isBoolean,
  reusable_codes: isBoolean,
  spent: isBoolean,
  passkey_origins: listOf(isText),
  scopes: listOf(isText),
  steps_ahead: listOf(Number.isInteger),
};

/** What a column that decides who gets in must hold. Every `…_at` and `…_until` is one, later ones too. */
export function shapeOf(column: string): Shape | undefined {
  return /_(at|until)$/.test(column) ? isTimeOrNull : SHAPES[column];
}
