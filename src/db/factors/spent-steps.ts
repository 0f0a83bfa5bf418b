import { sql } from 'kysely';
import { deleteUnlocked, probeEach, WANTED_ID } from '../sql/fragments.ts';
import { insertRows } from '../sql/given-rows.ts';
import type { Db, Tx } from '../tables.ts';
import type { RemovedAuthenticator, SpentSteps } from './rows.ts';

const COLUMNS: Record<keyof SpentSteps, string> = {
  accountId: 'uuid',
  owner: 'text',
  secret: 'text',
  period: 'integer',
  lastStep: 'bigint',
  stepsAhead: 'jsonb',
  forgetAt: 'timestamptz',
};

export async function findSpentSteps(db: Db, accountId: string, owners: string[]): Promise<SpentSteps[]> {
  const probe = db
    .selectFrom('spentSteps')
    .selectAll()
    .where('accountId', '=', accountId)
    .where('owner', '=', WANTED_ID);
  return (await probeEach<SpentSteps>(owners, probe).execute(db)).rows;
}

/** Only ever adds to what a row holds. No two of `rows` may have the same key. */
export async function addSpentSteps(tx: Tx, rows: SpentSteps[]): Promise<void> {
  if (rows.length === 0) return;
  await sql`
    ${insertRows('spentSteps', rows, COLUMNS)} order by 1, 2, 3, 4
    on conflict (account_id, owner, secret, period) do update set
      last_step = greatest(spent_steps.last_step, excluded.last_step),
      forget_at = greatest(spent_steps.forget_at, excluded.forget_at),
      steps_ahead = (
        select coalesce(jsonb_agg(distinct step), '[]')
        from jsonb_array_elements(spent_steps.steps_ahead || excluded.steps_ahead) as step
      )`.execute(tx);
}

export function deleteOldSpentSteps(db: Db, now: Date, limit: number): Promise<number> {
  return deleteUnlocked(db, 'spentSteps', sql`where forget_at <= ${now} limit ${limit}`);
}

export function takeRemovedAuthenticators(tx: Tx): Promise<RemovedAuthenticator[]> {
  return tx.deleteFrom('removedAuthenticators').returningAll().execute();
}
