import { randomBytes, randomUUID } from 'node:crypto';
import { lockAccount } from '../../db/accounts/accounts.ts';
import * as stored from '../../db/accounts/api-keys.ts';
import { insertKeyAuthor } from '../../db/accounts/key-authors.ts';
import { type ApiKey, type KeyAuthor, SCOPES, type Scope } from '../../db/accounts/rows.ts';
import type { Tx } from '../../db/tables.ts';
import { badInput, ServiceError } from '../../errors.ts';
import { encodeSecret } from '../../rules/otp/secret.ts';
import { API_KEY_PREFIX, findUsableKey, hashApiKey, keyCaller } from '../access/authentication.ts';
import { authorize } from '../access/authorization.ts';
import { authorOf } from '../access/authors.ts';
import { type AccessToken, issueToken } from '../access/tokens.ts';
import type { Caller, Origin } from '../core/actor.ts';
import { logEvent, withLog } from '../core/audit.ts';
import { type Core, coreFor } from '../core/core.ts';
import type { LogEvent } from '../core/logged.ts';
import { checkFuture, checkText, type Maybe, optionalName } from '../support/input.ts';
import { describeKey } from './dependents.ts';

export const DEFAULT_SCOPES: Scope[] = ['VALIDATE', 'CLIENTS', 'LOG'];

/** For each account. Keys that are revoked or expired do not count. */
export const MAX_USABLE_KEYS = 1000;

/** How many revoked or expired keys stay listed. The log still tells of the older ones. */
export const ENDED_KEYS_KEPT = 1000;

/** Room for a token, so that one sent by mistake is refused like any other wrong key. */
const MAX_PRESENTED_LENGTH = 1024;
const RANDOM_BYTES = 30;
const SHOWN_LENGTH = API_KEY_PREFIX.length + 8;

export interface CreateApiKeyInput {
  name: string;
  scopes?: Maybe<readonly Scope[]>;
  expiresAt?: Maybe<Date>;
}

export interface CreatedApiKey {
  key: string;
  apiKey: ApiKey;
}

export async function addApiKey(
  tx: Tx,
  log: LogEvent,
  fields: Pick<ApiKey, 'accountId' | 'name' | 'scopes' | 'expiresAt' | 'createdAt'>,
  author: Omit<KeyAuthor, 'accountId' | 'apiKeyId'>,
): Promise<CreatedApiKey> {
  const key = API_KEY_PREFIX + encodeSecret(randomBytes(RANDOM_BYTES)).toLowerCase();
  const apiKey: ApiKey = {
    ...fields,
    id: randomUUID(),
    prefix: key.slice(0, SHOWN_LENGTH),
    keyHash: hashApiKey(key),
    lastUsedAt: null,
    revokedAt: null,
  };
  await stored.insertApiKey(tx, apiKey);
  await insertKeyAuthor(tx, { accountId: apiKey.accountId, apiKeyId: apiKey.id, ...author });
  log('API_KEY_CREATED', { detail: `${describeKey(apiKey)} with ${apiKey.scopes.join(', ')}` });
  return { key, apiKey };
}

/** An account that is already past the cap keeps its keys, and only gets no more. */
async function makeRoomForKey(core: Core, tx: Tx, accountId: string): Promise<void> {
  await lockAccount(tx, accountId);
  const usable = await stored.countUsableKeys(tx, accountId, core.now());
  if (usable >= MAX_USABLE_KEYS) {
    throw new ServiceError(
      'FORBIDDEN',
      `An account can have at most ${MAX_USABLE_KEYS} API keys in use. Revoke ${usable - MAX_USABLE_KEYS + 1} first.`,
    );
  }
  for (const id of await stored.findLongEndedKeys(tx, accountId, core.clock.surelyPast(), ENDED_KEYS_KEPT))
    await stored.deleteApiKey(tx, accountId, id);
}

function mayGive({ scopes }: Caller, scope: Scope): boolean {
  const hasAllOfIt = scope === 'CHALLENGES' && scopes.includes('VALIDATE') && scopes.includes('CLIENTS');
  return hasAllOfIt || scopes.includes(scope);
}

export function createApiKey(core: Core, caller: Caller, input: CreateApiKeyInput): Promise<CreatedApiKey> {
  authorize(caller, 'createApiKey');
  const createdAt = core.now();
  const name = optionalName('name', input.name);
  if (!name) throw badInput('name', 'must not be empty');
  const scopes = SCOPES.filter((scope) => (input.scopes ?? DEFAULT_SCOPES).includes(scope));
  if (scopes.length === 0) throw badInput('scopes', 'must name at least one scope');
  const expiresAt = checkFuture('expiresAt', input.expiresAt, createdAt) ?? caller.keyExpiresAt;

  const lacking = scopes.filter((scope) => !mayGive(caller, scope));
  if (lacking.length > 0) {
    throw new ServiceError('FORBIDDEN', `A key cannot give scopes that it lacks: ${lacking.join(', ')}.`);
  }
  if (caller.keyExpiresAt && expiresAt && expiresAt > caller.keyExpiresAt) {
    throw new ServiceError(
      'FORBIDDEN',
      'A key cannot make a key that outlives it. Choose an earlier expiresAt.',
    );
  }
  const fields = { accountId: caller.account.id, name, scopes, expiresAt, createdAt };
  return withLog(core, caller, async (tx, log) => {
    await makeRoomForKey(core, tx, caller.account.id);
    const memberId = await authorOf(tx, caller);
    return addApiKey(tx, log, fields, { memberId, makerKeyId: caller.apiKeyId, isFirst: false });
  });
}

export function listApiKeys(core: Core, caller: Caller): Promise<ApiKey[]> {
  authorize(caller, 'apiKeys');
  return stored.listApiKeys(core.db, caller.account.id);
}

export async function exchangeApiKey(
  core: Core,
  origin: Origin,
  input: { apiKey: string },
): Promise<AccessToken> {
  const keyHash = hashApiKey(checkText('apiKey', input.apiKey, MAX_PRESENTED_LENGTH).trim());
  const { apiKey, account } = await findUsableKey(core, keyHash);
  const actor = keyCaller({ apiKey, account }, origin, { kind: 'key', keyHash });
  await logEvent(coreFor(core, account.id), actor, 'TOKEN_ISSUED');
  return issueToken(core, account, { apiKey });
}
