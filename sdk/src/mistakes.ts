// JavaScript, JSON and GraphQL all drop in silence what they do not expect. These checks refuse it.
import { invalidOptions, TickgateError } from './error.ts';
import type { Shape } from './operation.ts';

/** What an option's value must be. */
export interface OptionRule {
  name: string;
  allows(value: unknown): boolean;
}

/** Every option of `Options`, so that a new one does not compile until it is listed. */
export type OptionRules<Options> = Record<keyof Options, OptionRule>;

/** Null is as good as leaving the option out. */
export const rule = (name: string, allows: (value: unknown) => boolean): OptionRule => ({
  name,
  allows: (value) => value === null || allows(value),
});

/** A `Map`, a promise or `Headers` has no fields to read. This holds across realms too. */
const isRecord = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === '[object Object]';

/** For an option that is checked where it is read, or that takes anything. */
export const ANY: OptionRule = rule('anything', () => true);
export const FLAG: OptionRule = rule('true or false', (value) => typeof value === 'boolean');
export const TEXT: OptionRule = rule('a string', (value) => typeof value === 'string');
export const FUNCTION: OptionRule = rule('a function', (value) => typeof value === 'function');
export const RECORD: OptionRule = rule('a plain object', isRecord);
export const SECONDS: OptionRule = rule(
  'a number from 0',
  (value) => Number.isFinite(value) && Number(value) >= 0,
);

/** A longer key, or a stranger one, may be a secret in the wrong place. */
const isSafeToName = (key: string): boolean => /^[a-z_$][\w$-]{0,29}$/i.test(key);

const lettersOf = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '');

/** The path of the field in `shape` that `given` was most likely meant to be. */
function pathOf(given: string, shape: Shape): string | undefined {
  const here = Object.keys(shape).find((name) => lettersOf(name) === lettersOf(given));
  if (here) return here;
  for (const [name, inner] of Object.entries(shape)) {
    const below = inner && pathOf(given, inner);
    if (below) return `${name}.${below}`;
  }
  return undefined;
}

function unknownName(
  code: 'BAD_USER_INPUT' | 'INVALID_OPTIONS',
  subject: string,
  key: string,
  shape: Shape,
): TickgateError {
  const field = isSafeToName(key) ? key : undefined;
  const meant = pathOf(key, shape);
  const advice = meant ? `Use ${meant}.` : `It takes ${Object.keys(shape).join(', ') || 'none'}.`;
  const message = `${subject} does not take ${field ?? 'one of its fields'}. ${advice}`;
  return new TickgateError(code, message, { field });
}

export const shapeOf = (names: string[]): Shape => Object.fromEntries(names.map((name) => [name, 0]));

/**
 * Throws `INVALID_OPTIONS` for a name that `rules` lacks, or a value that its rule refuses. Options are a
 * function's last argument, and `more` is whatever followed them.
 */
export function checkOptions(
  subject: string,
  given: unknown,
  rules: Record<string, OptionRule>,
  more: unknown[] = [],
): void {
  const options = given ?? {};
  if (!isRecord(options)) throw invalidOptions(`${subject} must be a plain object.`);
  for (const field in options) {
    const value = options[field];
    if (value === undefined) continue;
    const expected = Object.hasOwn(rules, field) ? rules[field] : undefined;
    if (!expected) throw unknownName('INVALID_OPTIONS', subject, field, shapeOf(Object.keys(rules)));
    if (!expected.allows(value)) throw invalidOptions(`${field} must be ${expected.name}.`, field);
  }
  checkNoMore(more, `No argument may follow ${subject}.`);
}

/** Throws `BAD_USER_INPUT` for a field that `shape` lacks, at any depth. The server checks the values. */
export function checkArguments(subject: string, given: unknown, shape: Shape, field?: string): void {
  if (given === undefined || given === null) return;
  if (!isRecord(given)) {
    const message = field ? `${subject} must be an object.` : `${subject} takes its arguments as one object.`;
    throw new TickgateError('BAD_USER_INPUT', message, { field });
  }
  for (const key in given) {
    const value = given[key];
    if (value === undefined) continue;
    if (!Object.hasOwn(shape, key)) throw unknownName('BAD_USER_INPUT', subject, key, shape);
    const inner = shape[key];
    if (inner) for (const item of [value].flat()) checkArguments(`${subject}'s ${key}`, item, inner, key);
  }
  for (const key in shape) {
    if (given[key] === undefined || Object.prototype.propertyIsEnumerable.call(given, key)) continue;
    const message = `${key} is inherited or a getter, and would not be sent. Give ${subject} a plain object.`;
    throw new TickgateError('BAD_USER_INPUT', message, { field: key });
  }
}

/** For what follows a function's last parameter. */
export function checkNoMore(more: unknown[], message: string): void {
  if (more.some((value) => value !== undefined)) throw new TickgateError('BAD_USER_INPUT', message);
}
