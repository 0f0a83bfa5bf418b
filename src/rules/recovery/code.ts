import { randomInt } from 'node:crypto';

/** Crockford's base32: no I, L, O or U. */
const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';

/** Five bits each: 120 in all. */
const LENGTH = 24;

/** 80 bits, since it is read out on the telephone. It lasts a day at most. */
const PASS_LENGTH = 16;

const generate = (length: number): string =>
  Array.from({ length }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');

export const generateRecoveryCode = (): string => generate(LENGTH);

export const generatePass = (): string => generate(PASS_LENGTH);

export function inGroups(code: string): string {
  return code.replace(/.{4}(?!$)/g, '$&-');
}

function fold(cleaned: string, length: number): string | null {
  if (cleaned.length !== length) return null;
  const folded = cleaned.toUpperCase().replaceAll('O', '0').replace(/[IL]/g, '1');
  return [...folded].every((character) => ALPHABET.includes(character)) ? folded : null;
}

/** Takes a cleaned code and folds case and look-alikes. Null if it cannot be a recovery code. */
export const asRecoveryCode = (cleaned: string): string | null => fold(cleaned, LENGTH);

/** The same for a recovery pass. */
export const asPass = (cleaned: string): string | null => fold(cleaned, PASS_LENGTH);

/** From 32 characters on, what a file calls a recovery code is more likely the hash of one. */
export const IMPORTED_LENGTH = { min: 8, max: 31 };

/** Fifty codes of eight digits are still harder to hit than one code of six. */
export const MAX_IMPORTED_CODES = 50;

/** Takes a cleaned code and folds case. Null if it cannot be a recovery code from another system. */
export function asImportedCode(cleaned: string): string | null {
  const fits = cleaned.length >= IMPORTED_LENGTH.min && cleaned.length <= IMPORTED_LENGTH.max;
  return fits && /^[0-9A-Za-z]+$/.test(cleaned) ? cleaned.toUpperCase() : null;
}

/** Takes a cleaned code. Whether whoever typed it was copying a recovery code, however badly. */
export function resemblesRecoveryCode(cleaned: string): boolean {
  return cleaned.length > LENGTH / 2 || (cleaned.length >= IMPORTED_LENGTH.min && /[A-Za-z]/.test(cleaned));
}
