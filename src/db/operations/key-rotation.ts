// The statements that walk all accounts at once, for replacing the keys.
import { sql } from 'kysely';
import { givenRows, packRows } from '../sql/given-rows.ts';
import type { Tables, Tx } from '../tables.ts';

const PRIMARY_KEYS = {
  authenticators: ['accountId', 'clientId', 'id'],
  webhooks: ['accountId', 'id'],
} as const;

export type SealedTable = keyof typeof PRIMARY_KEYS;

export type KeyOf<Table extends SealedTable> = Record<(typeof PRIMARY_KEYS)[Table][number], string>;

export interface Column<Table extends SealedTable> {
  table: Table;
  column: keyof Tables[Table] & string;
}

/** `ctid` is where the row lies, which holds while it is locked. */
export type SealedValue<Table extends SealedTable> = KeyOf<Table> & { ctid: string; sealed: Uint8Array };

const GIVEN_COLUMNS = { ctid: 'tid', sealed: 'bytea' };

export async function countSealedValues<Table extends SealedTable>(
  tx: Tx,
  { table, column }: Column<Table>,
): Promise<number> {
  const { rows } = await sql<{ count: number }>`
    select count(${sql.ref(column)}) from ${sql.table(table)}`.execute(tx);
  return (rows[0] as { count: number }).count;
}

/** Until the transaction ends. With stale statistics, each batch might read the whole table. */
export async function forbidTableScans(tx: Tx): Promise<void> {
  // A statement that cannot do without a scan looks costly enough to be compiled, which only slows it down.
  await sql`
    select set_config(name, 'off', true)
    from unnest(array['enable_seqscan', 'enable_sort', 'jit']) as name`.execute(tx);
}

/** The column's next values in key order. */
export async function lockSealedValues<Table extends SealedTable>(
  tx: Tx,
  { table, column }: Column<Table>,
  after: KeyOf<Table> | undefined,
  limit: number,
): Promise<SealedValue<Table>[]> {
  const names: readonly (keyof KeyOf<Table>)[] = PRIMARY_KEYS[table];
  const key = sql.join(names.map((name) => sql.ref(name)));
  const isNext = after ? sql`(${key}) > (${sql.join(names.map((name) => after[name]))})` : sql`true`;
  const { rows } = await sql<SealedValue<Table>>`
    select ${key}, ctid::text, ${sql.ref(column)} as sealed from ${sql.table(table)}
    where ${sql.ref(column)} is not null and ${isNext}
    order by ${key} limit ${limit} for no key update`.execute(tx);
  return rows;
}

/** Sets that one column, so no trigger takes the row for a new secret or a removed one. */
export async function saveSealedValues<Table extends SealedTable>(
  tx: Tx,
  { table, column }: Column<Table>,
  values: { ctid: string; sealed: Uint8Array }[],
): Promise<void> {
  const { numAffectedRows } = await sql`
    update ${sql.table(table)} as stored set ${sql.ref(column)} = given.sealed
    from ${givenRows(packRows(values, GIVEN_COLUMNS), GIVEN_COLUMNS)}
    where stored.ctid = given.ctid`.execute(tx);
  if (Number(numAffectedRows) !== values.length) throw new Error('A sealed value could not be stored.');
}

export async function emptyTable(tx: Tx, table: keyof Tables): Promise<void> {
  await tx.deleteFrom(table).execute();
}

/** Of the member whose second factor is stored under this id. */
export async function findFactorHolderEmail(tx: Tx, holderId: string): Promise<string | undefined> {
  const member = await tx
    .selectFrom('members')
    .select('email')
    .where(sql<boolean>`case when is_first then account_id else id end = ${holderId}`)
    .executeTakeFirst();
  return member?.email;
}
