import { randomBytes } from 'node:crypto';
import { Secret } from 'otpauth';
import { badInput } from '../../errors.ts';
import { SEPARATORS } from './code.ts';

export type SecretEncoding = 'BASE32' | 'HEX' | 'BASE64' | 'TEXT';

const GENERATED_BYTES = 20;
const MIN_BYTES = 10;
const ADVISED_BYTES = 16;
const MAX_BYTES = 128;
const MAX_TYPED_LENGTH = 1024;

const LOOK_ALIKES: Record<string, string> = {
  0: 'a zero, perhaps for the letter O',
  1: 'a one, perhaps for the letter I or L',
  8: 'an eight, perhaps for the letter B',
};

const BLANKS = /[\s\p{Cf}]/gu;

export function generateSecret(): Uint8Array {
  return randomBytes(GENERATED_BYTES);
}

/** Drops separators and padding, and says where the first foreign character stands. */
function significant(typed: string, name: string, alphabet: RegExp, separators: RegExp): string {
  const text = typed.replace(separators, '').replace(/=+$/, '');
  const foreign = [...text].find((character) => !alphabet.test(character));
  if (foreign === undefined) return text;
  const position = [...typed].indexOf(foreign) + 1;
  const hint = (name === 'base32' && LOOK_ALIKES[foreign]) || 'not in its alphabet';
  throw badInput(
    'secret',
    `is not ${name}: character ${position} is ${hint}. If it has another encoding, state it with secretEncoding`,
  );
}

const DECODERS: Record<SecretEncoding, (typed: string) => Uint8Array> = {
  BASE32: (typed) => Secret.fromBase32(significant(typed, 'base32', /[A-Za-z2-7]/, SEPARATORS)).bytes,
  HEX(typed) {
    const spaced = typed.replaceAll(':', ' ').replace(/^(\s*)0x/i, '$1  ');
    const text = significant(spaced, 'hex', /[0-9A-Fa-f]/, SEPARATORS);
    if (text.length % 2 === 1) throw badInput('secret', 'is not hex: it has an odd number of digits');
    return Buffer.from(text, 'hex');
  },
  BASE64(typed) {
    const text = significant(typed, 'base64', /[A-Za-z0-9+/_-]/, BLANKS);
    if (text.length % 4 === 1) throw badInput('secret', 'is not base64: it is cut off');
    return Buffer.from(text, 'base64');
  },
  TEXT(typed) {
    if (!typed.isWellFormed() || typed.includes('\0')) {
      throw badInput('secret', 'is not text: it has a NUL or a lone surrogate. Give it as hex');
    }
    return Buffer.from(typed, 'utf8');
  },
};

function checkSecretLength(secret: Uint8Array): Uint8Array {
  if (secret.length < MIN_BYTES) {
    throw badInput('secret', `must be at least ${MIN_BYTES} bytes (16 characters of base32)`);
  }
  if (secret.length > MAX_BYTES) throw badInput('secret', `must be at most ${MAX_BYTES} bytes`);
  return secret;
}

/** The encoding is never guessed: some strings are both hex and base32. */
export function decodeSecret(typed: string, encoding: SecretEncoding): Uint8Array {
  if (typed.length > MAX_TYPED_LENGTH) throw badInput('secret', `must be at most ${MAX_BYTES} bytes`);
  return checkSecretLength(DECODERS[encoding](typed));
}

/** Base32 without padding, as authenticator apps want it. */
export function encodeSecret(secret: Uint8Array): string {
  return new Secret({ buffer: new Uint8Array(secret).buffer }).base32;
}

export function secretWarnings(secret: Uint8Array): string[] {
  if (secret.length >= ADVISED_BYTES) return [];
  return [`The secret is short: ${secret.length} bytes, where RFC 4226 asks for at least ${ADVISED_BYTES}.`];
}
