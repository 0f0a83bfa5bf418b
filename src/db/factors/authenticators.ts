import { sql } from 'kysely';
import type { Authenticator, Client } from '../../rules/state.ts';
import { compiledOnce } from '../sql/compiled.ts';
import { isAnyOf, probeEach, WANTED_ID } from '../sql/fragments.ts';
import { rowInserter, rowUpdater } from '../sql/row-writers.ts';
import type { Db, Tx } from '../tables.ts';

const PROGRESS_COLUMNS = {
  lastStep: 'bigint',
  driftSteps: 'integer',
  stepsAhead: 'jsonb',
  confirmedAt: 'timestamptz',
  lastUsedAt: 'timestamptz',
};

type StoredAuthenticator = Omit<Authenticator, 'historyChangedAt'>;

const COLUMNS: Record<keyof StoredAuthenticator, string> = {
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

const CHANGED_AT = sql`(select changed_at from tickgate_history where changed_at is distinct from made_after)`;

export const selectOfClients = compiledOnce((db, accountId: string, clientIds: readonly string[]) => {
  const probe = db
    .selectFrom('authenticators')
    .selectAll()
    .select(CHANGED_AT.as('historyChangedAt'))
    .where('accountId', '=', accountId)
    .where('clientId', '=', WANTED_ID);
  return sql<Authenticator>`${probeEach(clientIds, probe)} order by position`.compile(db);
});

/** Each client's authenticators, oldest first. */
export async function findAuthenticators(
  db: Db,
  accountId: string,
  clientIds: readonly string[],
): Promise<Map<string, Authenticator[]>> {
  return groupByClient((await db.executeQuery(selectOfClients(db, accountId, clientIds))).rows);
}

export function findAuthenticatorById(
  db: Db,
  accountId: string,
  id: string,
): Promise<Authenticator | undefined> {
  return db
    .selectFrom('authenticators')
    .selectAll()
    .where('accountId', '=', accountId)
    .where('id', '=', id)
    .executeTakeFirst();
}

export function groupByClient<Row extends { clientId: string }>(rows: Row[]): Map<string, Row[]> {
  const byClient = new Map<string, Row[]>();
  for (const row of rows) byClient.set(row.clientId, [...(byClient.get(row.clientId) ?? []), row]);
  return byClient;
}

export const insertAuthenticators = rowInserter<StoredAuthenticator>('authenticators', COLUMNS);

export const saveProgress = rowUpdater<Authenticator>(
  'authenticators',
  { accountId: 'uuid', clientId: 'text', id: 'uuid' },
  PROGRESS_COLUMNS,
);

export async function deleteAuthenticators(tx: Tx, client: Client, going: Authenticator[]): Promise<void> {
  const ids = going.map(({ id }) => id);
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
