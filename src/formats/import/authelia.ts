import { badInput } from '../../errors.ts';
import type { Rows, Source } from './reader.ts';
import { yamlListReader } from './yaml-list.ts';

const KEYS = ['username', 'issuer', 'algorithm', 'digits', 'period', 'secret'] as const;

export const isAutheliaExport = (head: string): boolean => /^["']?totp_configurations["']?\s*:/m.test(head);

/** Authelia stores a secret as base32 text, and exports that text in base64. */
function base32Of(secret: string): string {
  const base64 = secret.replace(/\s/g, '');
  const text = Buffer.from(base64, 'base64').toString('latin1');
  const isWhole = Buffer.from(text, 'latin1').toString('base64') === base64;
  if (isWhole && /^[A-Z2-7]+=*$/i.test(text)) return text;
  throw badInput('secret', 'must be the base64 of a base32 text, as Authelia exports it');
}

/** What `authelia storage user totp export` writes. */
export const autheliaReader = (source: Source): Rows =>
  yamlListReader(source, {
    under: 'totp_configurations',
    keys: KEYS,
    read: ({ username, secret, ...fields }) => ({
      ...fields,
      clientId: username,
      type: 'TOTP',
      secret: secret && base32Of(secret),
      secretEncoding: 'BASE32',
    }),
  });
