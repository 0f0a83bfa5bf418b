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

/** A 0.1.0 server refuses this one. It would give every scope to any login that it could verify. */
const MEMBER_AUDIENCE = 'tickgate:member';

const Claims = z.object({
  sub: z.uuid(),
  exp: z.number(),
  epoch: z.int(),
  key: z.string().optional(),
  member: z.uuid().optional(),
  sid: z.uuid().optional(),
  login: z.int().default(0),
});

export interface AccessToken {
  token: string;
  expiresAt: Date;
  lifetimeSeconds: number;
}

/** While `syncReleasedLogin` leaves a login open on 0.1.0 servers, its tokens work there too. */
function isReleasedLogin(account: Account, member: Member): boolean {
  return member.isFirst && member.role === 'OWNER' && !account.membersNeedSecondFactor;
}

/** A token names its key or member, and carries no scope or role: those are looked up on every request. */
export async function issueToken(
  core: Core,
  account: Account,
  holder: { apiKey: ApiKey } | { member: Member; sessionId?: string },
): Promise<AccessToken> {
  const { apiKey, member, sessionId }: { apiKey?: ApiKey; member?: Member; sessionId?: string } = holder;
  const named = member && !isReleasedLogin(account, member) ? member : undefined;
  const epoch = named?.passwordEpoch ?? account.tokenEpoch;
  const issuedAt = Math.floor(core.now().getTime() / 1000);
  const keyEndsAt = Math.floor((apiKey?.expiresAt?.getTime() ?? Number.POSITIVE_INFINITY) / 1000);
  const expiresAt = Math.min(issuedAt + LIFETIME_SECONDS, keyEndsAt);
  const claims = {
    epoch,
    key: apiKey?.keyHash,
    member: named?.id,
    sid: sessionId,
    login: member?.loginEpoch,
  };
  const token = await new SignJWT(claims)
    .setJti(randomUUID())
    .setProtectedHeader({ alg: ALGORITHM, typ: 'JWT' })
    .setIssuer(ISSUER)
    .setAudience(named ? MEMBER_AUDIENCE : AUDIENCE)
    .setSubject(account.id)
    .setIssuedAt(issuedAt)
    .setExpirationTime(expiresAt)
    .sign(core.keyring.signing);
  return { token, expiresAt: new Date(expiresAt * 1000), lifetimeSeconds: expiresAt - issuedAt };
}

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
      audience: [AUDIENCE, MEMBER_AUDIENCE],
      currentDate: core.now(),
    });
    const { sub, exp, epoch, key, member, sid, login } = Claims.parse(payload);
    if (new Date(exp * 1000) > horizonOf(core.now(), LIFETIME_SECONDS))
      throw new Error('A wrong clock issued it.');
    return {
      kind: 'token',
      accountId: sub,
      keyHash: key ?? null,
      memberId: member ?? null,
      sessionId: sid ?? null,
      tokenEpoch: epoch,
      login: { id: hash('sha256', token, 'base64url'), epoch: login },
      expiresAt: new Date(exp * 1000),
    };
  } catch (error) {
    if (error instanceof errors.JWTExpired) throw tokenExpired();
    throw new ServiceError(
      'UNAUTHENTICATED',
      'The credential is neither an API key nor a token from this server.',
    );
  }
}
