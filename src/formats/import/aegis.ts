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
