import { randomInt } from 'node:crypto';

/** Crockford's base32: no I, L, O or U. */
const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';

/** Five bits each: 120 in all. */
const LENGTH = 24;

export function generateRecoveryCode(): string {
  return Array.from({ length: LENGTH }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
}

export function groupRecoveryCode(code: string): string {
  return code.replace(/.{4}(?!$)/g, '$&-');
}

/** Takes a cleaned code and folds case and look-alikes. Null if it cannot be a recovery code. */
export function asRecoveryCode(cleaned: string): string | null {
  if (cleaned.length !== LENGTH) return null;
  const folded = cleaned.toUpperCase().replaceAll('O', '0').replace(/[IL]/g, '1');
  return [...folded].every((character) => ALPHABET.includes(character)) ? folded : null;
}
