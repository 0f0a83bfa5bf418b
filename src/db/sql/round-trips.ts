// A round trip costs both sides more than a short statement does, so a shared transaction makes only two.
import { CompiledQuery } from 'kysely';
import type { Db, Tx } from '../tables.ts';

/** What the driver gets. */
export interface Dispatch extends CompiledQuery {
  deferred?: true;
  /** Sent in place of the statement. Each gives one row of the result, which holds its `rows`. */
  reads?: CompiledQuery[];
}

/**
 * For a write whose result nobody reads. It keeps its place in the order, but travels with the
 * transaction's next statement or its commit, and that is what fails if it does.
 */
export async function writeLater(tx: Tx, write: CompiledQuery): Promise<void> {
  const dispatch: Dispatch = { ...write, deferred: true };
  await tx.executeQuery(dispatch);
}

const NOTHING = CompiledQuery.raw('');

export type Reads<Rows extends unknown[]> = { [Index in keyof Rows]: CompiledQuery<Rows[Index]> | null };

/** Each statement still starts after the one before has ended, and sees what has committed by then. A null finds nothing. */
export async function readTogether<Rows extends unknown[]>(
  db: Db,
  ...reads: Reads<Rows>
): Promise<{ [Index in keyof Rows]: Rows[Index][] }> {
  const dispatch: Dispatch = { ...NOTHING, reads: reads.filter((read) => read !== null) };
  const { rows } = await db.executeQuery<{ rows: unknown[] }>(dispatch);
  return reads.map((read) => (read ? rows.shift()?.rows : [])) as { [Index in keyof Rows]: Rows[Index][] };
}
