// Sections 6.1 and 6.2 of RFC 6030: values under a pre-shared key, or under one that a password yields.
import { createDecipheriv, createHmac, pbkdf2, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { badInput, ServiceError } from '../../errors.ts';
import type { Section } from './pskc-xml.ts';
import { badFile, type ReadOptions } from './reader.ts';

/** The file chooses how much work it is, and this much takes a second or two. */
const MAX_ITERATIONS = 2_000_000;

const BLOCK_BYTES = 16;
const KEY_BYTES = [16, 24, 32];
const DERIVATION = 'derivedkey/keyderivationmethod';
const PARAMETERS = `${DERIVATION}/pbkdf2-params`;

export type KeyField = 'password' | 'transportKey';

/** The error's field tells a door what to ask its user for. */
const keyError = (field: KeyField, message: string): ServiceError =>
  new ServiceError('BAD_USER_INPUT', message, { field });

/** One message whatever went wrong, so that it tells nothing about a padding. */
const wrongKey = (field: KeyField): ServiceError =>
  keyError(field, `The ${field.replace('Key', ' key')} is wrong, or the file has been changed.`);

const bytesOf = (base64 = ''): Buffer => Buffer.from(base64, 'base64');

function hashOf(algorithm: string | undefined, use: string): string {
  const hash = /hmac-?(sha(1|224|256|384|512))$/i.exec(algorithm ?? '')?.[1];
  if (!hash) throw badFile(`names no HMAC with SHA-1 or SHA-2 for ${use}`);
  return hash.toLowerCase();
}

function keyBytesOf(section: Section, path: string): number {
  const bits = /#aes(128|192|256)-cbc$/i.exec(section.get(`${path}/encryptionmethod/@algorithm`) ?? '')?.[1];
  if (bits) return Number(bits) / 8;
  throw badFile(
    `is encrypted with another method than AES-CBC on line ${section.line}. Ask its maker for AES-CBC with a pre-shared key or a password`,
  );
}

function readTransportKey(typed: string): Buffer {
  const hex = typed.replace(/^\s*0x|[\s:\p{Pd}\p{Cf}]/giu, '');
  if (/^[0-9a-f]+$/i.test(hex) && KEY_BYTES.includes(hex.length / 2)) return Buffer.from(hex, 'hex');
  throw badInput('transportKey', 'must be 32, 48 or 64 hex digits');
}

/** On the thread pool, so a server goes on answering. */
function deriveKey(section: Section, password: string, cipherBytes: number): Promise<Buffer> {
  const salt = section.get(`${PARAMETERS}/salt/specified`);
  if (!/#pbkdf2$/i.test(section.get(`${DERIVATION}/@algorithm`) ?? '') || !salt)
    throw badFile('must derive its key with PBKDF2, and give the salt');
  const iterations = Number(section.get(`${PARAMETERS}/iterationcount`));
  if (!(Number.isInteger(iterations) && iterations >= 1 && iterations <= MAX_ITERATIONS))
    throw badFile(`must have an IterationCount from 1 to ${MAX_ITERATIONS.toLocaleString('en-US')}`);
  const length = Number(section.get(`${PARAMETERS}/keylength`) ?? cipherBytes);
  if (!KEY_BYTES.includes(length)) throw badFile('must have a KeyLength of 16, 24 or 32');
  const prf = section.get(`${PARAMETERS}/prf/@algorithm`) ?? section.get(`${PARAMETERS}/prf`);
  const hash = hashOf(prf ?? 'hmac-sha1', 'its PRF');
  return promisify(pbkdf2)(password, bytesOf(salt), iterations, length, hash);
}

/** Null if it does not fit the key. The IV comes first, and XML Encryption fixes only the padding's last byte. */
function decrypt(section: Section, path: string, key: Buffer): Buffer | null {
  const sealed = bytesOf(section.get(`${path}/cipherdata/ciphervalue`));
  const isWhole = sealed.length > BLOCK_BYTES && sealed.length % BLOCK_BYTES === 0;
  if (keyBytesOf(section, path) !== key.length || !isWhole) return null;
  const iv = sealed.subarray(0, BLOCK_BYTES);
  const decipher = createDecipheriv(`aes-${key.length * 8}-cbc`, key, iv).setAutoPadding(false);
  const padded = Buffer.concat([decipher.update(sealed.subarray(BLOCK_BYTES)), decipher.final()]);
  const padding = padded.at(-1) ?? 0;
  return padding >= 1 && padding <= BLOCK_BYTES ? padded.subarray(0, -padding) : null;
}

interface Keys {
  field: KeyField;
  key: Buffer;
  hash: string;
  macKey: Buffer;
}

/** The sections that come before the key packages, by name. */
export type Preamble = Map<string, Section>;

async function findKeys(preamble: Preamble, options: ReadOptions, cipherBytes: number): Promise<Keys> {
  const method = preamble.get('macmethod');
  if (!method) throw badFile('is encrypted but has no MACMethod, so a wrong key would go unnoticed');
  if (method.has('mackeyreference')) throw badFile('does not hold its MAC key, but only a reference to it');
  const hash = hashOf(method.get('/@algorithm'), 'its MACMethod');
  const described = preamble.get('encryptionkey');
  const derived = described?.has('derivedkey') ? described : undefined;
  const { password, transportKey } = options;
  const field = derived && (password || !transportKey) ? 'password' : 'transportKey';
  const given = options[field];
  if (!given)
    throw keyError(field, `The file is encrypted, and needs its ${field.replace('Key', ' key in hex')}.`);
  const key =
    derived && field === 'password' ? await deriveKey(derived, given, cipherBytes) : readTransportKey(given);
  const macKey = method.has('mackey') ? decrypt(method, 'mackey', key) : key;
  if (!macKey) throw wrongKey(field);
  return { field, key, hash, macKey };
}

/** Gives the bytes of the encrypted value at a path such as `key/data/secret`, or null if it is damaged. */
export type OpenValue = (section: Section, path: string) => Promise<Buffer | null>;

export function valueOpener(preamble: Preamble, options: ReadOptions): OpenValue {
  let keys: Keys | undefined;
  let isKeyProven = false;
  return async (section, path) => {
    const value = `${path}/encryptedvalue`;
    keys ??= await findKeys(preamble, options, keyBytesOf(section, value));
    const given = bytesOf(section.get(`${path}/valuemac`));
    if (given.length === 0 && !isKeyProven)
      throw badFile(`has an encrypted value without a ValueMAC on line ${section.line}`);
    const sealed = bytesOf(section.get(`${value}/cipherdata/ciphervalue`));
    const expected = createHmac(keys.hash, keys.macKey).update(sealed).digest();
    if (given.length === expected.length && timingSafeEqual(given, expected)) {
      isKeyProven = true;
      return decrypt(section, value, keys.key);
    }
    if (isKeyProven) return null;
    throw wrongKey(keys.field);
  };
}
