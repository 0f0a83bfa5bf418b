import { sql } from 'kysely';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';
import type { Throttle } from './rows.ts';

export function findThrottles(db: Db, subjects: string[]): Promise<Throttle[]> {
  return db.selectFrom('throttles').selectAll().where(isAnyOf('subject', subjects)).execute();
}

/** Makes the rows that are missing, so that first failures queue on a lock too. */
export function lockThrottles(tx: Tx, subjects: string[], now: Date): Promise<Throttle[]> {
  return tx
    .insertInto('throttles')
    .values(subjects.toSorted().map((subject) => ({ subject, failures: 0, forgetAt: now })))
    .onConflict((conflict) => conflict.column('subject').doUpdateSet({ failures: sql`throttles.failures` }))
    .returningAll()
    .execute();
}

export async function saveThrottle(tx: Tx, { subject, ...state }: Throttle): Promise<void> {
  await tx.updateTable('throttles').set(state).where('subject', '=', subject).execute();
}

/** A row that counts nothing, and only says until `forgetAt` that its subject is known. */
export async function saveMark(tx: Tx, subject: string, forgetAt: Date): Promise<void> {
  await tx
    .insertInto('throttles')
    .values({ subject, failures: 0, forgetAt })
    .onConflict((conflict) => conflict.column('subject').doUpdateSet({ forgetAt }))
    .execute();
}

export async function deleteThrottle(tx: Tx, subject: string): Promise<void> {
  await tx.deleteFrom('throttles').where('subject', '=', subject).execute();
}

export async function deleteForgottenThrottles(db: Db, now: Date, limit: number): Promise<number> {
  const { numAffectedRows } = await sql`
    delete from throttles where subject = any(array(
      select subject from throttles where forget_at <= ${now} limit ${limit} for update skip locked
    ))`.execute(db);
  return Number(numAffectedRows);
}
