import { sql } from 'kysely';
import { deleteUnlocked, deletionOfUnlocked, isAnyOf } from '../sql/fragments.ts';
import { insertRows } from '../sql/given-rows.ts';
import { writeLater } from '../sql/round-trips.ts';
import type { Db, Tx } from '../tables.ts';
import type { EnrollmentReceipt, PendingSecret } from './rows.ts';

const COLUMNS: Record<keyof PendingSecret, string> = {
  accountId: 'uuid',
  clientId: 'text',
  session: 'text',
  stamp: 'text',
  sealedSecret: 'bytea',
  label: 'text',
  issuer: 'text',
  authenticatorName: 'text',
  replaces: 'boolean',
  failureCount: 'integer',
  throttledUntil: 'timestamptz',
  lockedAt: 'timestamptz',
  lastAttempt: 'jsonb',
  expiresAt: 'timestamptz',
};

/** The one that ends last comes first. */
export function lockPendingSecrets(tx: Tx, accountId: string, clientId: string): Promise<PendingSecret[]> {
  return tx
    .selectFrom('pendingSecrets')
    .selectAll()
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId)
    .orderBy('expiresAt', 'desc')
    .forUpdate()
    .execute();
}

export async function savePendingSecret(tx: Tx, pending: PendingSecret): Promise<void> {
  const changes = Object.keys(COLUMNS).map((name) => sql`${sql.ref(name)} = ${sql.ref(`excluded.${name}`)}`);
  await sql`
    ${insertRows('pendingSecrets', [pending], COLUMNS)}
    on conflict (account_id, client_id, session) do update set ${sql.join(changes)}`.execute(tx);
}

/** Deletes the id's pending secrets, but for those of these sessions. */
export async function keepPendingSecrets(
  tx: Tx,
  { accountId, clientId }: Pick<PendingSecret, 'accountId' | 'clientId'>,
  sessions: string[],
): Promise<void> {
  await tx
    .deleteFrom('pendingSecrets')
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId)
    .where(({ not }) => not(isAnyOf('session', sessions)))
    .execute();
}

/**
 * An import does not hold its new ids, and a confirmation may be waiting for its client, so this waits for
 * no row. One that it passes over has an outdated stamp.
 */
export async function endPendingSecrets(tx: Tx, accountId: string, clientIds: string[]): Promise<void> {
  const ofIds = sql`where account_id = ${accountId} and ${isAnyOf('clientId', clientIds)}`;
  await writeLater(tx, deletionOfUnlocked('pendingSecrets', ofIds).compile(tx));
}

export function deleteOldPendingSecrets(db: Db, now: Date, limit: number): Promise<number> {
  return deleteUnlocked(db, 'pendingSecrets', sql`where expires_at <= ${now} limit ${limit}`);
}

export function findReceipt(
  db: Db,
  accountId: string,
  digest: string,
): Promise<EnrollmentReceipt | undefined> {
  return db
    .selectFrom('enrollmentReceipts')
    .selectAll()
    .where('accountId', '=', accountId)
    .where('digest', '=', digest)
    .executeTakeFirst();
}

export async function saveReceipt(tx: Tx, receipt: EnrollmentReceipt): Promise<void> {
  await tx
    .insertInto('enrollmentReceipts')
    .values(receipt)
    .onConflict((conflict) => conflict.columns(['accountId', 'digest']).doUpdateSet(receipt))
    .execute();
}

export async function deleteReceipts(tx: Tx, accountId: string, authenticatorIds: string[]): Promise<void> {
  await tx
    .deleteFrom('enrollmentReceipts')
    .where('accountId', '=', accountId)
    .where(isAnyOf('authenticatorId', authenticatorIds))
    .execute();
}

export function deleteOldReceipts(db: Db, now: Date, limit: number): Promise<number> {
  return deleteUnlocked(db, 'enrollmentReceipts', sql`where expires_at <= ${now} limit ${limit}`);
}
