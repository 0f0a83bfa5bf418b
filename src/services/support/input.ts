import { badInput } from '../../errors.ts';
import { cleanCode } from '../../rules/otp/code.ts';
import { METHODS, type Method } from '../../rules/state.ts';

/** GraphQL says "not given" with null as well as by leaving out. */
export type Maybe<Value> = Value | null | undefined;

const MAX_TYPED_CODE_LENGTH = 255;
export const MAX_NAME_LENGTH = 255;
export const MAX_REASON_LENGTH = 500;
export const MAX_URL_LENGTH = 2048;

const CONTROL_CHARACTER = /\p{Cc}/u;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** Refuses what PostgreSQL cannot store, and what is too long. Length is in code points. */
export function checkText(field: string, text: string, maxLength: number): string {
  if (text.length > maxLength && (text.length > 2 * maxLength || [...text].length > maxLength)) {
    throw badInput(field, `must be at most ${maxLength} characters`);
  }
  if (text.includes('\0')) throw badInput(field, 'must not contain a NUL character');
  if (!text.isWellFormed()) throw badInput(field, 'must not contain a lone surrogate');
  return text;
}

/** Whether it shows nothing. */
export const isBlank = (text: string): boolean => !/[^\s\p{Default_Ignorable_Code_Point}]/u.test(text);

export function checkLine(field: string, text: string): string {
  checkText(field, text, MAX_NAME_LENGTH);
  if (CONTROL_CHARACTER.test(text)) throw badInput(field, 'must not contain control characters');
  return text;
}

/** A clientId is exact: it is neither trimmed nor folded. */
export function checkClientId(clientId: string, field = 'clientId'): string {
  if (clientId.trim() === '') throw badInput(field, 'must not be empty');
  return checkLine(field, clientId);
}

export const LOGIN = 'login';

/** Exact, like a clientId. */
export const checkPurpose = (purpose: Maybe<string>): string => checkClientId(purpose ?? LOGIN, 'purpose');

/** A name for people to read, trimmed. Blank is the same as not given. */
export function optionalName(field: string, name: Maybe<string>): string | null {
  return checkLine(field, name?.trim() ?? '') || null;
}

/** Why staff did something, as one line: it may be pasted from a ticket. Blank is the same as not given. */
export function optionalReason(given: Maybe<string>): string | null {
  const reason = checkText('reason', given ?? '', MAX_REASON_LENGTH)
    .replace(/\s+/g, ' ')
    .trim();
  if (CONTROL_CHARACTER.test(reason)) throw badInput('reason', 'must not contain control characters');
  return isBlank(reason) ? null : reason;
}

export function checkReason(given: string): string {
  const reason = optionalReason(given);
  if (!reason) throw badInput('reason', 'must not be empty');
  return reason;
}

/** Each once, and in one order. Null if they were left out. */
export function optionalMethods(given: Maybe<readonly Method[]>): Method[] | null {
  if (given?.length === 0) throw badInput('methods', 'must name at least one method, or be left out');
  return given ? METHODS.filter((method) => given.includes(method)) : null;
}

export function checkFuture(field: string, time: Maybe<Date>, now: Date): Date | null {
  if (time && time <= now) throw badInput(field, 'must be in the future');
  return time ?? null;
}

export function isId(text: string): boolean {
  return UUID.test(text);
}

export function checkId(field: string, id: string): string {
  const lowerCase = id.toLowerCase();
  if (!isId(lowerCase)) throw badInput(field, 'is not an id that Tickgate gave out');
  return lowerCase;
}

export function readCode(field: string, typed: string): string {
  return cleanCode(checkText(field, typed, MAX_TYPED_CODE_LENGTH));
}
