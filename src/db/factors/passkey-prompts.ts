// The lock on a client, or on an id that has none, guards its prompts.
import { sql } from 'kysely';
import type { PasskeyPrompt } from '../../rules/state.ts';
import { compiledOnce } from '../sql/compiled.ts';
import { deleteUnlocked, deletionOfUnlocked, isAnyOf } from '../sql/fragments.ts';
import { writeLater } from '../sql/round-trips.ts';
import { rowInserter, rowUpdater } from '../sql/row-writers.ts';
import type { Db, Tx } from '../tables.ts';

const ANSWER_COLUMNS = { spent: 'boolean', lastAttempt: 'jsonb' };

const COLUMNS: Record<keyof PasskeyPrompt, string> = {
  accountId: 'uuid',
  clientId: 'text',
  clientUuid: 'uuid',
  label: 'text',
  binding: 'text',
  stamp: 'text',
  challenge: 'text',
  needsVerifiedUser: 'boolean',
  expiresAt: 'timestamptz',
  id: 'uuid',
  ...ANSWER_COLUMNS,
};

export const insertPrompts = rowInserter<PasskeyPrompt>('passkeyPrompts', COLUMNS);

/** Each is looked up alone: the table fills and empties too fast for its statistics. */
export const selectPrompts = compiledOnce((db, accountId: string, ids: string[]) =>
  sql<PasskeyPrompt>`
    select found.* from (select distinct id from unnest((select ${ids}::uuid[])) as given(id)) as wanted,
      lateral (select * from passkey_prompts where id = wanted.id offset 0) as found
    where found.account_id = ${accountId}`.compile(db),
);

export const saveAnsweredPrompts = rowUpdater<PasskeyPrompt>(
  'passkeyPrompts',
  { id: 'uuid' },
  ANSWER_COLUMNS,
);

const deletionOfOldest = compiledOnce(
  (db, accountId: string, clientId: string, binding: string, kept: number) => {
    const oldest = sql`
    where account_id = ${accountId} and client_id = ${clientId} and binding = ${binding}
    order by expires_at desc offset ${kept}`;
    return deletionOfUnlocked('passkeyPrompts', oldest).compile(db);
  },
);

/** Deletes all but the latest `count` of those that were made for the same thing. */
export async function keepLatestPrompts(
  tx: Tx,
  { accountId, clientId, binding }: PasskeyPrompt,
  count: number,
): Promise<void> {
  await writeLater(tx, deletionOfOldest(tx, accountId, clientId, binding, count));
}

/** It waits for no row, for the reason that `endPendingSecrets` gives. */
export async function endPrompts(tx: Tx, accountId: string, clientIds: string[]): Promise<void> {
  const ofIds = sql`where account_id = ${accountId} and ${isAnyOf('clientId', clientIds)}`;
  await writeLater(tx, deletionOfUnlocked('passkeyPrompts', ofIds).compile(tx));
}

/** After a change of history: any of them may have been answered in the part that is lost. */
export async function deleteAllPrompts(tx: Tx): Promise<void> {
  await tx.deleteFrom('passkeyPrompts').execute();
}

export function deleteOldPrompts(db: Db, now: Date, limit: number): Promise<number> {
  return deleteUnlocked(db, 'passkeyPrompts', sql`where expires_at <= ${now} limit ${limit}`);
}
