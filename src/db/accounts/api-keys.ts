import { type Compilable, type Expression, sql } from 'kysely';
import { compiledOnce } from '../sql/compiled.ts';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';
import { ACCOUNT_SETTINGS } from './accounts.ts';
import type { Account, ApiKey } from './rows.ts';

export interface KeyWithAccount {
  apiKey: ApiKey;
  account: Account;
}

export async function insertApiKey(tx: Tx, apiKey: ApiKey): Promise<void> {
  await tx.insertInto('apiKeys').values(apiKey).execute();
}

export function listApiKeys(db: Db, accountId: string): Promise<ApiKey[]> {
  return db
    .selectFrom('apiKeys')
    .selectAll()
    .where('accountId', '=', accountId)
    .orderBy('createdAt', 'desc')
    .orderBy('id')
    .execute();
}

export function findApiKeys(db: Db, accountId: string, ids: readonly string[]): Promise<ApiKey[]> {
  return db
    .selectFrom('apiKeys')
    .selectAll()
    .where('accountId', '=', accountId)
    .where(isAnyOf('id', ids))
    .execute();
}

type KeyRow = ApiKey & Omit<Account, 'id' | 'createdAt'> & { accountCreatedAt: Date };

/** Runs for every request, so key and account come in one statement. `keyHashes` is an array. */
export function selectKeysWithAccounts(db: Db, keyHashes: Expression<unknown>): Compilable<KeyRow> {
  return (
    db
      .selectFrom('apiKeys')
      .innerJoin('accounts', 'accounts.id', 'apiKeys.accountId')
      // By name, so that a column that is missing is an error, and never "not revoked".
      .select(['accountId', 'apiKeys.id', 'name', 'prefix', 'keyHash', 'scopes', 'apiKeys.createdAt'])
      .select(['lastUsedAt', 'expiresAt', 'revokedAt'])
      .select(['email', ...ACCOUNT_SETTINGS])
      .select('accounts.createdAt as accountCreatedAt')
      .where(sql<boolean>`key_hash = any(${keyHashes})`)
  );
}

export function toKeyWithAccount(row: KeyRow): KeyWithAccount {
  const { accountId, id, name, prefix, keyHash, scopes, createdAt, ...rest } = row;
  const { lastUsedAt, expiresAt, revokedAt, accountCreatedAt, ...account } = rest;
  return {
    apiKey: { accountId, id, name, prefix, keyHash, scopes, createdAt, lastUsedAt, expiresAt, revokedAt },
    account: { id: accountId, createdAt: accountCreatedAt, ...account },
  };
}

// The planner is not shown how many keys there are, or it would plan anew for every single one.
const selectByHashes = compiledOnce((db, keyHashes: string[]) =>
  selectKeysWithAccounts(db, sql`(select ${keyHashes}::text[])::text[]`),
);

export async function findKeysWithAccounts(db: Db, keyHashes: string[]): Promise<KeyWithAccount[]> {
  return (await db.executeQuery(selectByHashes(db, keyHashes))).rows.map(toKeyWithAccount);
}

/** Skips locked rows: a time of last use is not worth making a request wait. */
export async function markKeysUsed(db: Db, keyHashes: string[], now: Date): Promise<void> {
  await sql`
    update api_keys set last_used_at = ${now} where key_hash in (
      select key_hash from api_keys where key_hash = any(${keyHashes}) and revoked_at is null
      for no key update skip locked
    )`.execute(db);
}

// The lock on an account's row guards its keys. The rest of this file needs it.

export async function markKeysRevoked(tx: Tx, accountId: string, ids: string[], now: Date): Promise<void> {
  await tx
    .updateTable('apiKeys')
    .set({ revokedAt: now })
    .where('accountId', '=', accountId)
    .where(isAnyOf('id', ids))
    .execute();
}

export async function countUsableKeys(tx: Tx, accountId: string, now: Date): Promise<number> {
  const { count } = await tx
    .selectFrom('apiKeys')
    .select(sql<number>`count(*)`.as('count'))
    .where('accountId', '=', accountId)
    .where('revokedAt', 'is', null)
    .where(sql<boolean>`(expires_at is null or expires_at > ${now})`)
    .executeTakeFirstOrThrow();
  return count;
}

/** Of the revoked and expired keys, passes over the `keep` that ended last, and finds at most as many. */
export async function findLongEndedKeys(
  tx: Tx,
  accountId: string,
  now: Date,
  keep: number,
): Promise<string[]> {
  const { rows } = await sql<{ id: string }>`
    select id from api_keys where account_id = ${accountId} and (revoked_at is not null or expires_at <= ${now})
    order by least(revoked_at, expires_at) desc, created_at desc, id offset ${keep} limit ${keep}`.execute(
    tx,
  );
  return rows.map(({ id }) => id);
}

/** What the key made passes to the key that made it, so that it still ends with that one. */
export async function deleteApiKey(tx: Tx, accountId: string, id: string): Promise<void> {
  const maker = sql`(select maker_key_id from key_authors where account_id = ${accountId} and api_key_id = ${id})`;
  const handOn = sql`set maker_key_id = ${maker} where account_id = ${accountId} and maker_key_id = ${id}`;
  await sql`
    with keys as (update key_authors ${handOn}), hooks as (update webhooks ${handOn})
    delete from api_keys where account_id = ${accountId} and id = ${id}`.execute(tx);
}
