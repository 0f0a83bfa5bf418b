import { timingSafeEqual } from 'node:crypto';
import { HOTP, Secret } from 'otpauth';
import type { OtpParameters } from './parameters.ts';

const PLAIN_DIGITS = /^[0-9]+$/;
const DECIMAL_DIGIT = /\p{Nd}/u;

/** White space, dashes and invisible characters: what people and mail programs put between digits. */
export const SEPARATORS =
  // The last few only look like dashes. A Japanese keyboard gives U+30FC for the hyphen's key.
  /[\s\p{Pd}\p{Cf}\p{Default_Ignorable_Code_Point}\u0085\u02d7\u2043\u2212\u2500\u2501\u30fc\uff70]/gu;

/** Unicode encodes every script's digits as a run from 0 to 9, and some runs touch. */
function toAsciiDigit(digit: string): string {
  const codePoint = digit.codePointAt(0) ?? 0;
  let offset = 0;
  while (DECIMAL_DIGIT.test(String.fromCodePoint(codePoint - offset - 1))) offset++;
  return String(offset % 10);
}

/** A code as it was typed, without separators and in ASCII digits. */
export function cleanCode(typed: string): string {
  if (PLAIN_DIGITS.test(typed)) return typed;
  return typed
    .normalize('NFKC')
    .replace(SEPARATORS, '')
    .replace(/\p{Nd}/gu, toAsciiDigit);
}

export function hasCodeShape(code: string, digits: number): boolean {
  return code.length === digits && PLAIN_DIGITS.test(code);
}

export function stepAt(time: Date, period: number): number {
  return Math.floor(time.getTime() / 1000 / period);
}

export function startOfStep(step: number, period: number): Date {
  return new Date(step * period * 1000);
}

/** The code of a step: a TOTP time step or an HOTP counter. */
export type CodeSequence = (step: number) => string;

export function codeSequence(
  secretBytes: Uint8Array,
  { algorithm, digits }: Pick<OtpParameters, 'algorithm' | 'digits'>,
): CodeSequence {
  // A copy, because a Buffer is often a view of a larger, shared ArrayBuffer.
  const secret = new Secret({ buffer: new Uint8Array(secretBytes).buffer });
  return (step) => HOTP.generate({ secret, algorithm, digits, counter: step });
}

export function sameCode(expected: string, given: string): boolean {
  const [a, b] = [Buffer.from(expected), Buffer.from(given)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** The latest step from `first` to `last` that gives the code. */
export function findStep(codeAt: CodeSequence, code: string, first: number, last: number): number | null {
  for (let step = last; step >= Math.max(first, 0); step--) {
    if (sameCode(codeAt(step), code)) return step;
  }
  return null;
}
