import { sql } from 'kysely';
import { isAnyOf } from '../sql/fragments.ts';
import type { Db } from '../tables.ts';
import type { EndedSession } from './rows.ts';

export async function insertEndedSession(db: Db, session: EndedSession): Promise<void> {
  await db
    .insertInto('endedSessions')
    .values(session)
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

export function findEndedSessions(db: Db, accountId: string, ids: string[]): Promise<EndedSession[]> {
  return db
    .selectFrom('endedSessions')
    .selectAll()
    .where('accountId', '=', accountId)
    .where(isAnyOf('id', ids))
    .execute();
}

export async function deleteForgottenSessions(db: Db, now: Date, limit: number): Promise<number> {
  const { numAffectedRows } = await sql`
    delete from ended_sessions where (account_id, id) in (
      select account_id, id from ended_sessions where forget_at <= ${now} limit ${limit} for update skip locked
    )`.execute(db);
  return Number(numAffectedRows);
}
