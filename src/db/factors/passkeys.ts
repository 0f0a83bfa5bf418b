// The lock on a client's row guards its passkeys.
import { sql } from 'kysely';
import type { Client, Passkey } from '../../rules/state.ts';
import { compiledOnce } from '../sql/compiled.ts';
import { isAnyOf, probeEach, WANTED_ID } from '../sql/fragments.ts';
import { rowUpdater } from '../sql/row-writers.ts';
import type { Db, Tx } from '../tables.ts';

export type OwnedPasskey = Passkey & Pick<Client, 'clientId'>;

/** By the clients' `id`, oldest first. */
export async function findPasskeys(db: Db, clients: Client[]): Promise<Passkey[]> {
  const clientUuids = clients.filter(({ passkeysAdded }) => passkeysAdded > 0).map(({ id }) => id);
  if (clientUuids.length === 0) return [];
  return db
    .selectFrom('passkeys')
    .selectAll()
    .where(isAnyOf('clientUuid', clientUuids))
    .orderBy('position')
    .execute();
}

/** The same for a caller that has not read the clients yet. */
export const selectPasskeysOf = compiledOnce((db, accountId: string, clientIds: string[]) => {
  const probe = db
    .selectFrom('clients')
    .innerJoin('passkeys', 'passkeys.clientUuid', 'clients.id')
    .selectAll('passkeys')
    .select('clientId')
    .where('clients.accountId', '=', accountId)
    .where('clientId', '=', WANTED_ID)
    .orderBy('position');
  return probeEach<OwnedPasskey>(clientIds, probe).compile(db);
});

/**
 * Registrations and changes of the domain take turns here, so that each sees what the other did. It comes after
 * the locks on the account and the client, and before any other.
 */
export async function lockPasskeysOfAccount(tx: Tx, accountId: string): Promise<void> {
  await sql`select pg_advisory_xact_lock(hashtextextended(${`passkeys ${accountId}`}::text, 0))::text`.execute(
    tx,
  );
}

export async function hasCredential(db: Db, accountId: string, credentialId: string): Promise<boolean> {
  const query = db.selectFrom('passkeys').select('id').where('accountId', '=', accountId);
  return (await query.where('credentialId', '=', credentialId).execute()).length > 0;
}

/** How many of the account's passkeys were made for each domain. */
export function countPasskeysByDomain(db: Db, accountId: string): Promise<{ rpId: string; count: number }[]> {
  return db
    .selectFrom('passkeys')
    .select(['rpId', sql<number>`count(*)`.as('count')])
    .where('accountId', '=', accountId)
    .groupBy('rpId')
    .orderBy('rpId')
    .execute();
}

export async function insertPasskey(tx: Tx, passkey: Passkey): Promise<void> {
  await tx.insertInto('passkeys').values(passkey).execute();
}

const USE_COLUMNS = { counter: 'bigint', synced: 'boolean', lastUsedAt: 'timestamptz' };

export const savePasskeyUses = rowUpdater<Passkey>('passkeys', { id: 'uuid' }, USE_COLUMNS);

export async function savePasskeyName(tx: Tx, { id, name }: Passkey): Promise<void> {
  await tx.updateTable('passkeys').set({ name }).where('id', '=', id).execute();
}

export async function deletePasskeys(tx: Tx, passkeys: Passkey[]): Promise<void> {
  const ids = passkeys.map(({ id }) => id);
  if (ids.length > 0) await tx.deleteFrom('passkeys').where(isAnyOf('id', ids)).execute();
}
