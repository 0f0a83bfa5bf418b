// The backups of the apps Aegis and 2FAS.
import { type JsonObject, jsonListReader, textsOf, unpack } from './json-values.ts';
import { badFile, type RowFields, type Rows, type Source } from './reader.ts';

function readEntry({ type, name, issuer, info }: JsonObject): RowFields[] {
  const { secret, algo: algorithm, digits, period, counter } = unpack(info) ?? {};
  const fields = textsOf({ clientId: name, issuer, type, secret, algorithm, digits, period, counter });
  return [{ ...fields, secretEncoding: 'BASE32' }];
}

export function aegisReader(source: Source): Rows {
  if (/"db"\s*:\s*"/.test(source.head))
    throw badFile('is an encrypted Aegis vault. Export it without encryption');
  return jsonListReader(source, ['$.db.entries.*'], readEntry);
}

export const isTwoFas = (head: string): boolean =>
  /"services"\s*:\s*\[/.test(head) && /"(servicesEncrypted|schemaVersion)"\s*:|"otp"\s*:\s*\{/.test(head);

/** Its `link` is the URL that was once scanned, and the fields beside it may have been edited since. */
function readService({ name, secret, otp }: JsonObject): RowFields[] {
  const { account, label, issuer, tokenType, algorithm, digits, period, counter } = unpack(otp) ?? {};
  const names = { clientId: account || label || name, issuer: issuer || name, type: tokenType || 'TOTP' };
  return [{ ...textsOf({ ...names, secret, algorithm, digits, period, counter }), secretEncoding: 'BASE32' }];
}

export function twoFasReader(source: Source): Rows {
  if (/"servicesEncrypted"\s*:\s*"[^"]/.test(source.head))
    throw badFile('is an encrypted 2FAS backup. Export it without a password');
  return jsonListReader(source, ['$.services.*'], readService);
}
