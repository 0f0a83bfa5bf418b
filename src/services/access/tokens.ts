import { hash, randomUUID } from 'node:crypto';
import { errors, jwtVerify, SignJWT } from 'jose';
import { z } from 'zod';
import type { Account, ApiKey, Member } from '../../db/accounts/rows.ts';
import { ServiceError } from '../../errors.ts';
import { horizonOf } from '../../rules/time.ts';
import type { Credential } from '../core/actor.ts';
import type { Core } from '../core/core.ts';

const LIFETIME_SECONDS = 3600;
const ALGORITHM = 'HS256';
const ISSUER = 'tickgate';
const AUDIENCE = 'tickgate:api';

const Claims = z
  .object({ sub: z.uuid(), exp: z.number(), sid: z.uuid().optional() })
  .and(
    z.union([
      z.object({ member: z.uuid(), password: z.int(), login: z.int() }),
      z.object({ key: z.string().optional(), epoch: z.int() }),
    ]),
  );

export interface AccessToken {
  token: string;
  expiresAt: Date;
  lifetimeSeconds: number;
}

/** A token names its key or member, and carries no scope or role: those are looked up on every request. */
export async function issueToken(
  core: Core,
  account: Account,
  holder: { apiKey: ApiKey } | { member: Member; sessionId?: string },
): Promise<AccessToken> {
  const { apiKey, member, sessionId }: { apiKey?: ApiKey; member?: Member; sessionId?: string } = holder;
  const issuedAt = Math.floor(core.now().getTime() / 1000);
  const keyEndsAt = Math.floor((apiKey?.expiresAt?.getTime() ?? Number.POSITIVE_INFINITY) / 1000);
  const expiresAt = Math.min(issuedAt + LIFETIME_SECONDS, keyEndsAt);
  const claims = member
    ? { member: member.id, password: member.passwordEpoch, login: member.loginEpoch, sid: sessionId }
    : { key: apiKey?.keyHash, epoch: account.tokenEpoch };
  const token = await new SignJWT(claims)
    .setJti(randomUUID())
    .setProtectedHeader({ alg: ALGORITHM, typ: 'JWT' })
    .setIssuer(ISSUER)
    .setAudience(AUDIENCE)
    .setSubject(account.id)
    .setIssuedAt(issuedAt)
    .setExpirationTime(expiresAt)
    .sign(core.keyring.signing);
  return { token, expiresAt: new Date(expiresAt * 1000), lifetimeSeconds: expiresAt - issuedAt };
}

/** For a member's token, which always gets the whole lifetime. */
export const startOfLogin = (expiresAt: Date): Date =>
  new Date(expiresAt.getTime() - LIFETIME_SECONDS * 1000);

export function tokenExpired(): ServiceError {
  return new ServiceError(
    'UNAUTHENTICATED',
    'The token has expired. Get a new one with login or exchangeApiKey.',
  );
}

export async function readToken(core: Core, token: string): Promise<Credential> {
  try {
    const { payload } = await jwtVerify(token, core.keyring.signing, {
      algorithms: [ALGORITHM],
      issuer: ISSUER,
      audience: AUDIENCE,
      currentDate: core.now(),
    });
    const claims = Claims.parse(payload);
    const expiresAt = new Date(claims.exp * 1000);
    if (expiresAt > horizonOf(core.now(), LIFETIME_SECONDS)) throw new Error('A wrong clock issued it.');
    const holder =
      'member' in claims
        ? { keyHash: null, memberId: claims.member, tokenEpoch: claims.password }
        : { keyHash: claims.key ?? null, memberId: null, tokenEpoch: claims.epoch };
    const login = { id: hash('sha256', token, 'base64url'), epoch: 'login' in claims ? claims.login : 0 };
    return {
      kind: 'token',
      accountId: claims.sub,
      sessionId: claims.sid ?? null,
      login,
      expiresAt,
      ...holder,
    };
  } catch (error) {
    if (error instanceof errors.JWTExpired) throw tokenExpired();
    throw new ServiceError(
      'UNAUTHENTICATED',
      'The credential is neither an API key nor a token from this server.',
    );
  }
}
