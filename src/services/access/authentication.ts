import { hash } from 'node:crypto';
import { findAccounts } from '../../db/accounts/accounts.ts';
import { findKeysWithAccounts, type KeyWithAccount, markKeysUsed } from '../../db/accounts/api-keys.ts';
import { findEndedSessions } from '../../db/accounts/ended-sessions.ts';
import { findFirstOwner, findMembers, type Membership } from '../../db/accounts/members.ts';
import { type Account, type ApiKey, FULL_SCOPES } from '../../db/accounts/rows.ts';
import type { Db } from '../../db/tables.ts';
import { ServiceError } from '../../errors.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { isPending } from '../../rules/time.ts';
import type { Caller, Credential, Origin } from '../core/actor.ts';
import type { Clock, Core, CredentialLookups } from '../core/core.ts';
import { batchedLookup } from '../support/batcher.ts';
import { scopesOfRole } from './authorization.ts';
import { readToken, tokenExpired } from './tokens.ts';

export const API_KEY_PREFIX = 'tg_';

/** `lastUsedAt` is written at most this often, so that a busy key costs no write per request. */
const LAST_USE_PRECISION_SECONDS = 60;

export function hashApiKey(key: string): string {
  return hash('sha256', key);
}

export function whyUnusable(apiKey: ApiKey, now: Date): string | null {
  if (apiKey.revokedAt) return 'has been revoked';
  return apiKey.expiresAt && apiKey.expiresAt <= now ? 'has expired' : null;
}

export function createCredentialLookups(db: Db, clock: Clock): CredentialLookups {
  async function findAndMarkKeys(keyHashes: string[]): Promise<KeyWithAccount[]> {
    const found = await findKeysWithAccounts(db, keyHashes);
    const now = clock();
    const isRecent = (time: Date | null): boolean =>
      time !== null &&
      isPending(secondsAfter(time, LAST_USE_PRECISION_SECONDS), now, LAST_USE_PRECISION_SECONDS);
    const stale = found
      .filter(({ apiKey }) => !whyUnusable(apiKey, now) && !isRecent(apiKey.lastUsedAt))
      .map(({ apiKey }) => apiKey.keyHash);
    if (stale.length > 0) await markKeysUsed(db, stale, now);
    return found;
  }
  return {
    account: batchedLookup(
      (ids) => findAccounts(db, ids),
      (account) => account.id,
    ),
    apiKey: batchedLookup(findAndMarkKeys, ({ apiKey }) => apiKey.keyHash),
    member: batchedLookup(
      (ids) => findMembers(db, ids),
      ({ member }) => member.id,
    ),
    endedSession: batchedLookup(
      (ids, accountId) => findEndedSessions(db, accountId, ids),
      (session) => session.id,
    ),
  };
}

export function keyRefused(problem: string): ServiceError {
  return new ServiceError('UNAUTHENTICATED', `The API key ${problem}. Make a new one with createApiKey.`);
}

export async function findUsableKey(
  core: Core,
  keyHash: string,
  justRead?: KeyWithAccount,
): Promise<KeyWithAccount> {
  const found = justRead?.apiKey.keyHash === keyHash ? justRead : await core.credentials.apiKey(keyHash);
  if (!found) throw keyRefused('is not known here, and may be of another server');
  const problem = whyUnusable(found.apiKey, core.now());
  if (problem) throw keyRefused(problem);
  return found;
}

/** The server itself, acting for the account with every scope. */
export function ownerOf(account: Account, { ipAddress, userAgent }: Origin): Caller {
  const nobody = { apiKeyId: null, member: null, keyExpiresAt: null, credential: null };
  return { account, scopes: FULL_SCOPES, ipAddress, userAgent, ...nobody };
}

export function memberCaller(
  { member, account }: Membership,
  origin: Origin,
  credential: Credential | null = null,
): Caller {
  const scopes = scopesOfRole(member.role);
  return { ...ownerOf(account, origin), member, scopes, credential };
}

export function keyCaller(
  { apiKey, account }: KeyWithAccount,
  origin: Origin,
  credential: Credential,
): Caller {
  const { ipAddress, userAgent } = origin;
  const { id: apiKeyId, scopes, expiresAt: keyExpiresAt } = apiKey;
  return { account, apiKeyId, member: null, scopes, keyExpiresAt, credential, ipAddress, userAgent };
}

type Token = Extract<Credential, { kind: 'token' }>;

async function findTokenHolder(core: Core, token: Token, origin: Origin): Promise<Caller> {
  if (token.keyHash !== null) return keyCaller(await findUsableKey(core, token.keyHash), origin, token);
  const found = await (token.memberId === null
    ? findFirstOwner(core.reservedDb, token.accountId)
    : core.credentials.member(token.memberId));
  if (!found) throw new ServiceError('UNAUTHENTICATED', 'The token ended when its member was removed.');
  return memberCaller(found, origin, token);
}

function isOfPresentPassword({ memberId, tokenEpoch }: Token, { account, member }: Caller): boolean {
  return tokenEpoch === (memberId === null ? account.tokenEpoch : member?.passwordEpoch);
}

function isFromBeforeSecondFactor({ login }: Token, { member }: Caller): boolean {
  return member !== null && (login?.epoch ?? 0) !== member.loginEpoch && login?.id !== member.sparedLogin;
}

/** Asks the database whether a credential is good now, unless this request has `justRead` its key. Nothing is cached. */
export async function checkCredential(
  core: Core,
  credential: Credential,
  origin: Origin,
  justRead?: KeyWithAccount,
): Promise<Caller> {
  if (credential.kind === 'key')
    return keyCaller(await findUsableKey(core, credential.keyHash, justRead), origin, credential);
  const { expiresAt, sessionId, accountId } = credential;
  if (expiresAt <= core.now()) throw tokenExpired();
  if (sessionId && (await core.credentials.endedSession(sessionId, accountId)))
    throw new ServiceError('UNAUTHENTICATED', 'This session was signed out. Sign in again.');
  const caller = await findTokenHolder(core, credential, origin);
  if (!isOfPresentPassword(credential, caller)) {
    throw new ServiceError(
      'UNAUTHENTICATED',
      'The token ended when the password was changed. Get a new one.',
    );
  }
  if (isFromBeforeSecondFactor(credential, caller))
    throw new ServiceError(
      'UNAUTHENTICATED',
      'The login ended when a second factor was turned on. Log in again.',
    );
  return caller;
}

/** `authorization` is the header's value. */
export async function authenticate(
  core: Core,
  authorization: string | undefined,
  origin: Origin,
): Promise<Caller> {
  const presented = /^\s*Bearer\s+(\S+)\s*$/i.exec(authorization ?? '')?.[1];
  if (!presented) {
    throw new ServiceError(
      'UNAUTHENTICATED',
      'Send an API key or a token in the header "Authorization: Bearer …".',
    );
  }
  const credential: Credential = presented.startsWith(API_KEY_PREFIX)
    ? { kind: 'key', keyHash: hashApiKey(presented) }
    : await readToken(core, presented);
  return checkCredential(core, credential, origin);
}
