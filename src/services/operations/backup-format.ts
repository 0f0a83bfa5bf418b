// A backup is gzipped lines of text: a header, then `<table> <JSON array of rows>` for each chunk, then
// `end <HMAC-SHA256 of all the lines before>`. The HMAC's key is in the keyring, which the header holds wrapped.
import { createHmac, type Hmac } from 'node:crypto';
import { z } from 'zod';
import type { WrappedKey } from '../../db/operations/rows.ts';
import { LAST_MIGRATION, MIGRATIONS } from '../../db/setup/migrate.ts';
import { OperatorError } from '../../errors.ts';
import { VERSION } from '../../version.ts';
import { digest, type Keyring } from '../core/keyring.ts';

const FORMAT = 'tickgate-backup';
const FORMAT_VERSION = 1;

export const END = 'end';

const Identity = z.object({ format: z.literal(FORMAT), version: z.int() });

const Header = z.object({
  /** The last migration that the rows had been through. */
  migration: z.string(),
  createdAt: z.iso.datetime(),
  keyring: z.array(
    z.object({
      purpose: z.string(),
      masterKeyId: z.string(),
      wrapped: z.base64().transform((text) => Buffer.from(text, 'base64')),
    }),
  ),
});

export type Header = z.output<typeof Header>;

export const notABackup = (): Error => new OperatorError('This is not a Tickgate backup.');
export const damaged = (): Error => new OperatorError('The backup is cut off or damaged.');

export function writeHeader(keys: WrappedKey[], now: Date): string {
  return JSON.stringify({
    format: FORMAT,
    version: FORMAT_VERSION,
    release: VERSION,
    migration: LAST_MIGRATION,
    createdAt: now,
    keyring: keys.map((key) => ({ ...key, wrapped: Buffer.from(key.wrapped).toString('base64') })),
  });
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    throw line.includes(FORMAT) ? damaged() : notABackup();
  }
}

export function readHeader(line: string): Header {
  const json = parseJson(line);
  const { data: identity } = Identity.safeParse(json);
  if (!identity) throw notABackup();
  const { data: header } = Header.safeParse(json);
  if (identity.version > FORMAT_VERSION || (header && !Object.hasOwn(MIGRATIONS, header.migration))) {
    throw new OperatorError('The backup was made by a newer Tickgate. Upgrade this one.');
  }
  if (!header) throw damaged();
  return header;
}

export function startSeal(keyring: Keyring): Hmac {
  return createHmac('sha256', digest(keyring, 'backup'));
}
