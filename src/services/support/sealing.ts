import { createCipheriv, createDecipheriv, type KeyObject, randomBytes } from 'node:crypto';

// Layout: version (1 byte), nonce (12), ciphertext, tag (16).
const VERSION = 1;
const CIPHER = 'aes-256-gcm';
const NONCE_END = 13;
const TAG_BYTES = 16;

/** `place` says where the value is stored; moved anywhere else, it does not open. */
export function seal(key: KeyObject, plain: Uint8Array, place: string): Buffer {
  const nonce = randomBytes(NONCE_END - 1);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(place));
  return Buffer.concat([
    Buffer.of(VERSION),
    nonce,
    cipher.update(plain),
    cipher.final(),
    cipher.getAuthTag(),
  ]);
}

export function unseal(key: KeyObject, sealed: Uint8Array, place: string): Buffer {
  if (sealed[0] !== VERSION) throw new Error('A sealed value has an unknown version.');
  const decipher = createDecipheriv(CIPHER, key, sealed.subarray(1, NONCE_END), { authTagLength: TAG_BYTES })
    .setAAD(Buffer.from(place))
    .setAuthTag(sealed.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(sealed.subarray(NONCE_END, -TAG_BYTES)), decipher.final()]);
}
