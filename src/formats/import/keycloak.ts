import { SEALED_CODES } from './code-lists.ts';
import { readFlag } from './flags.ts';
import { isObject, type JsonObject, jsonListReader, textOf, textsOf, unpack } from './json-values.ts';
import type { Row, Rows, Source } from './reader.ts';

function readCredential({ secretData, credentialData, userLabel }: JsonObject): Row {
  const [secret, data] = [unpack(secretData), unpack(credentialData)];
  if (!secret || !data) {
    return { problem: 'The credential has no readable secretData and credentialData. Use "kc.sh export".' };
  }
  const { subType: type, algorithm, digits, period, counter } = data;
  const parameters = textsOf({ name: userLabel, type, algorithm, digits, period, counter });
  // Without an encoding, the characters are the key, however much they look like base32.
  return {
    ...parameters,
    ...textsOf({ secret: secret.value, secretEncoding: data.secretEncoding || 'TEXT' }),
  };
}

function readUser({ id, username, email, credentials, enabled, realm }: JsonObject, realmName = ''): Row[] {
  if (realm !== undefined && username === undefined) {
    return [{ problem: 'The entry is a whole realm. Export one realm to a file, with --realm.' }];
  }
  // A federated user has only `f:provider:name`.
  const clientId = textOf('username', username) ?? /^f:[^:]*:(.+)/s.exec(String(id))?.[1];
  const ofType = (pattern: RegExp): JsonObject[] =>
    (Array.isArray(credentials) ? credentials : [])
      .filter(isObject)
      .filter(({ type }) => pattern.test(String(type).normalize('NFKC')));
  const rows = ofType(/otp\W*$/i).map(readCredential);
  if (rows.length === 0 && ofType(/^webauthn$/i).length > 0)
    rows.push({ problem: 'Left out: the user has only a security key, and must enroll.' });
  const locked = !readFlag(enabled ?? true);
  if (rows.length === 0 && locked)
    rows.push({ problem: 'Left out: the user is disabled, and has no OTP credential.' });
  return rows.map((row, at) => ({
    ...row,
    clientId,
    person: new Map(Object.entries({ realm: realmName, id: String(id ?? ''), email: String(email ?? '') })),
    locked,
    warnings: at === 0 && ofType(/recovery-authn-codes/i).length > 0 ? [SEALED_CODES] : [],
  }));
}

/** A realm export, one of its `users` files, or an array of users. */
export function keycloakReader(source: Source): Rows {
  const paths = source.head.trimStart().startsWith('[') ? ['$.*'] : ['$.users.*', '$.federatedUsers.*'];
  const realm = /^[^[]*"realm"\s*:\s*"([^"]*)"/.exec(source.head)?.[1];
  return jsonListReader(source, paths, (user) => readUser(user, realm));
}
