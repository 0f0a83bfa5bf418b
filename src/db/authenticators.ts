import { sql } from 'kysely';
import { givenRows, insertRows, isAnyOf, setFromGiven } from './fragments.ts';
import type { Authenticator, Client, Db, Tx } from './tables.ts';

const PROGRESS_COLUMNS = {
  lastStep: 'bigint',
  driftSteps: 'integer',
  stepsAhead: 'jsonb',
  confirmedAt: 'timestamptz',
  lastUsedAt: 'timestamptz',
};

const COLUMNS: Record<keyof Authenticator, string> = {
  accountId: 'uuid',
  clientId: 'text',
  id: 'uuid',
  position: 'integer',
  name: 'text',
  type: 'text',
  algorithm: 'text',
  digits: 'integer',
  period: 'integer',
  sealedSecret: 'bytea',
  createdAt: 'timestamptz',
  ...PROGRESS_COLUMNS,
};

/** Each client's authenticators, oldest first. */
export async function findAuthenticators(
  db: Db,
  accountId: string,
  clientIds: readonly string[],
): Promise<Map<string, Authenticator[]>> {
  const rows = await db
    .selectFrom('authenticators')
    .selectAll()
    .where('accountId', '=', accountId)
    .where(isAnyOf('clientId', clientIds))
    .orderBy('position')
    .execute();
  const byClient = new Map<string, Authenticator[]>();
  for (const row of rows) byClient.set(row.clientId, [...(byClient.get(row.clientId) ?? []), row]);
  return byClient;
}

export async function insertAuthenticators(tx: Tx, authenticators: Authenticator[]): Promise<void> {
  if (authenticators.length > 0) await insertRows('authenticators', authenticators, COLUMNS).execute(tx);
}

export async function saveProgress(
  tx: Tx,
  accountId: string,
  authenticators: Authenticator[],
): Promise<void> {
  if (authenticators.length === 0) return;
  await sql`
    update authenticators set ${setFromGiven(PROGRESS_COLUMNS)}
    from ${givenRows(authenticators, { clientId: 'text', id: 'uuid', ...PROGRESS_COLUMNS })}
    where account_id = ${accountId} and client_id = given."clientId" and authenticators.id = given.id
      and client_id = any(${authenticators.map((authenticator) => authenticator.clientId)})`.execute(tx);
}

export async function deleteAuthenticators(tx: Tx, client: Client, ids: string[]): Promise<void> {
  await tx
    .deleteFrom('authenticators')
    .where('accountId', '=', client.accountId)
    .where('clientId', '=', client.clientId)
    .where(isAnyOf('id', ids))
    .execute();
}

export async function saveAuthenticatorName(
  tx: Tx,
  { accountId, clientId, id, name }: Authenticator,
): Promise<void> {
  await tx
    .updateTable('authenticators')
    .set({ name })
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId)
    .where('id', '=', id)
    .execute();
}
