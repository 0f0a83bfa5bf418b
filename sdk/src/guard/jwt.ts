import {
  createLocalJWKSet,
  createRemoteJWKSet,
  errors,
  type JWTVerifyGetKey,
  type JWTVerifyOptions,
  jwtVerify,
} from 'jose';
import { invalidOptions } from '../error.ts';
import { unsetAddressState, unsetMessage, unsetState } from '../unset.ts';
import type { Claims, JwtOptions } from './options.ts';
import { Refused } from './refusal.ts';

const HMAC_ALGORITHM = /^HS(256|384|512)$/;
const PUBLIC_KEY_ALGORITHM = /^([REP]S(256|384|512)|EdDSA|Ed25519)$/;
/** RFC 7518, section 3.2. A shorter key can be guessed offline from one token. */
const MIN_SECRET_BYTES = 32;

export function createVerifier(options: JwtOptions): (token: string, now: number) => Promise<Claims> {
  const getKey = keySource(options);
  const rules: JWTVerifyOptions = {
    algorithms: pinnedAlgorithms(options),
    issuer: options.issuer,
    audience: options.audience,
    requiredClaims: options.requiredClaims ?? ['exp'],
    clockTolerance: options.clockToleranceSeconds,
  };
  for (const name of ['issuer', 'audience'] as const) {
    if (options[name]?.length === 0) throw invalidOptions(`jwt.${name} must not be empty.`);
    if (options[name] === 'undefined')
      throw invalidOptions(unsetMessage(`jwt.${name}`, 'is the text "undefined"'));
  }

  return async (token, now) => {
    try {
      return await verify(token, getKey, { ...rules, currentDate: new Date(now) });
    } catch (error) {
      if (error instanceof errors.JWTExpired) throw new Refused('TOKEN_EXPIRED');
      if (error instanceof errors.JWTClaimValidationFailed) {
        throw new Refused('TOKEN_INVALID', { message: `The token's "${error.claim}" is missing or wrong.` });
      }
      throw error instanceof errors.JOSEError ? new Refused('TOKEN_INVALID') : error;
    }
  };
}

async function verify(token: string, getKey: JWTVerifyGetKey, rules: JWTVerifyOptions): Promise<Claims> {
  try {
    return (await jwtVerify(token, getKey, rules)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    // A token without a `kid` while keys are being rotated.
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, rules)).payload;
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
      }
    }
    throw error;
  }
}

function pinnedAlgorithms({ algorithms, secret }: JwtOptions): string[] {
  const [family, example] = secret ? [HMAC_ALGORITHM, 'HS256'] : [PUBLIC_KEY_ALGORITHM, 'RS256'];
  if (!Array.isArray(algorithms) || algorithms.length === 0 || !algorithms.every((a) => family.test(a))) {
    throw invalidOptions(`jwt.algorithms must list algorithms that fit the key, such as ['${example}'].`);
  }
  return [...algorithms];
}

function keySource(options: JwtOptions | undefined): JWTVerifyGetKey {
  const { secret, jwks } = options ?? {};
  if (unsetState(secret) && unsetAddressState(jwks)) refuseUnsetKey(options ?? {});
  if (secret && !jwks) return sharedSecret(secret);
  if (jwks && !secret) return publicKeys(jwks);
  throw invalidOptions('Give jwt.secret or jwt.jwks, not both or neither.');
}

function refuseUnsetKey(options: Partial<JwtOptions>): void {
  const states = { secret: unsetState(options.secret), jwks: unsetAddressState(options.jwks) };
  const given = Object.entries(states).filter(([name]) => name in options);
  if (given.length === 0) return;
  const subject = given.map(([name, state]) => `jwt.${name} ${state}`).join(' and ');
  throw invalidOptions(
    `${unsetMessage("createGuard's", subject)} A build that loads your routes, such as "next build", needs it too, ` +
      'unless the guard is created on the first request. The guard cannot work without jwt.secret or jwt.jwks.',
  );
}

function sharedSecret(secret: string | Uint8Array): JWTVerifyGetKey {
  const bytes = typeof secret === 'string' ? new TextEncoder().encode(secret) : Uint8Array.from(secret);
  if (bytes.length < MIN_SECRET_BYTES)
    throw invalidOptions(`jwt.secret must be ${MIN_SECRET_BYTES} bytes or more.`);
  if (new TextDecoder().decode(bytes).includes('-----BEGIN')) {
    throw invalidOptions('jwt.secret is a PEM key. Give a public key through jwt.jwks.');
  }
  return () => bytes;
}

function publicKeys(jwks: NonNullable<JwtOptions['jwks']>): JWTVerifyGetKey {
  const keySet = openKeySet(jwks);
  return async (header, token) => {
    try {
      return await keySet(header, token);
    } catch (cause) {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) {
        throw cause;
      }
      // Not the token's fault, and a 401 would sign everyone out.
      throw new Error('The JSON Web Key Set could not be loaded.', { cause });
    }
  };
}

function openKeySet(jwks: NonNullable<JwtOptions['jwks']>): JWTVerifyGetKey {
  if (typeof jwks === 'string' || jwks instanceof URL) {
    if (/^https?:/i.test(String(jwks)) && URL.canParse(jwks)) return createRemoteJWKSet(new URL(jwks));
    throw invalidOptions('jwt.jwks must start with https:// or http://, or be a key set.');
  }
  try {
    return createLocalJWKSet(jwks);
  } catch {
    throw invalidOptions('jwt.jwks is not a key set: it must look like { keys: [...] }.');
  }
}
