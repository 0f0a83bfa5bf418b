// Whom a thing that outlives its maker is put down to, so that an owner can end it when that member goes.
import { findKeyAuthors } from '../../db/accounts/key-authors.ts';
import type { ApiKey } from '../../db/accounts/rows.ts';
import type { Db } from '../../db/tables.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';

/** The id of the member who is calling, or who made the calling key. Null if that was never recorded. */
export async function authorOf(db: Db, { account, member, apiKeyId }: Caller): Promise<string | null> {
  if (apiKeyId === null) return member?.id ?? null;
  const [author] = await findKeyAuthors(db, account.id, [apiKeyId]);
  return author?.memberId ?? null;
}

/** For keys that the caller was already allowed to see. */
export async function authorsOfKeys(core: Core, caller: Caller, keys: ApiKey[]): Promise<(string | null)[]> {
  const ids = keys.map(({ id }) => id);
  const authors = await findKeyAuthors(core.db, caller.account.id, ids);
  const byKey = new Map(authors.map(({ apiKeyId, memberId }) => [apiKeyId, memberId]));
  return ids.map((id) => byKey.get(id) ?? null);
}
