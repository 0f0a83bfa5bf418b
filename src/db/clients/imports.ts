import { sql } from 'kysely';
import { deleteUnlocked, isAnyOf, probeEach, WANTED_ID } from '../sql/fragments.ts';
import { insertRows } from '../sql/given-rows.ts';
import { readTogether, writeLater } from '../sql/round-trips.ts';
import type { Db, Tx } from '../tables.ts';
import type { DryRunRow, ImportedSecret } from './rows.ts';

export async function findImportedSecrets(
  db: Db,
  accountId: string,
  digests: string[],
): Promise<Set<string>> {
  const probe = db
    .selectFrom('importedSecrets')
    .select('digest')
    .where('accountId', '=', accountId)
    .where('digest', '=', WANTED_ID);
  const { rows } = await probeEach<{ digest: string }>(digests, probe).execute(db);
  return new Set(rows.map(({ digest }) => digest));
}

/** Those of the beginnings with which a digest starts. No character of a digest sorts after the tilde. */
export async function findUsedPrefixes(db: Db, accountId: string, prefixes: string[]): Promise<Set<string>> {
  const probe = db
    .selectFrom('importedSecrets')
    .select(WANTED_ID.as('prefix'))
    .where('accountId', '=', accountId)
    .where(sql<boolean>`digest > ${WANTED_ID} and digest < ${WANTED_ID} || '~'`)
    .limit(1);
  const { rows } = await probeEach<{ prefix: string }>(prefixes, probe).execute(db);
  return new Set(rows.map(({ prefix }) => prefix));
}

/** Most ids of an import are new, and need no lock. */
export async function findTakenIds(db: Db, accountId: string, clientIds: string[]): Promise<string[]> {
  const probe = db
    .selectFrom('clients')
    .select('clientId')
    .where('accountId', '=', accountId)
    .where('clientId', '=', WANTED_ID);
  // As a read, it shares the round trip of a transaction's begin.
  const [rows] = await readTogether(db, probeEach<{ clientId: string }>(clientIds, probe).compile(db));
  return rows.map(({ clientId }) => clientId);
}

export async function insertImportedSecrets(tx: Tx, secrets: ImportedSecret[]): Promise<void> {
  const insert = insertRows('importedSecrets', secrets, { accountId: 'uuid', digest: 'text' });
  await writeLater(tx, sql`${insert} on conflict do nothing`.compile(tx));
}

/** Every digest that starts with `from` is stored once more, with `to` in its place. */
export async function copyImportedSecrets(
  tx: Tx,
  accountId: string,
  from: string,
  to: string,
): Promise<void> {
  // No character of a digest sorts after the tilde.
  await sql`
    insert into imported_secrets (account_id, digest)
    select account_id, ${to} || substr(digest, ${from.length + 1}::integer) from imported_secrets
    where account_id = ${accountId} and digest > ${from} and digest < ${`${from}~`}
    on conflict do nothing`.execute(tx);
}

export async function deleteImportedSecrets(tx: Tx, accountId: string, digests: string[]): Promise<void> {
  if (digests.length === 0) return;
  await tx
    .deleteFrom('importedSecrets')
    .where('accountId', '=', accountId)
    .where(isAnyOf('digest', digests))
    .execute();
}

export function findDryRunRows(
  db: Db,
  { accountId, runId }: Pick<DryRunRow, 'accountId' | 'runId'>,
  clientIds: string[],
): Promise<DryRunRow[]> {
  return db
    .selectFrom('dryRunRows')
    .selectAll()
    .where('accountId', '=', accountId)
    .where('runId', '=', runId)
    .where(isAnyOf('clientId', clientIds))
    .execute();
}

export async function insertDryRunRows(db: Db, rows: DryRunRow[]): Promise<void> {
  const insert = insertRows('dryRunRows', rows, {
    accountId: 'uuid',
    runId: 'text',
    clientId: 'text',
    digest: 'text',
    parameters: 'text',
    counter: 'bigint',
    forgetAt: 'timestamptz',
  });
  await sql`${insert} on conflict do nothing`.execute(db);
}

export function deleteOldDryRunRows(db: Db, now: Date, limit: number): Promise<number> {
  return deleteUnlocked(db, 'dryRunRows', sql`where forget_at <= ${now} limit ${limit}`);
}
