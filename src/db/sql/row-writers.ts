// Each writes any number of rows with one kept statement, which travels later.
import { sql } from 'kysely';
import type { Tx } from '../tables.ts';
import { compiledOnce } from './compiled.ts';
import { type Columns, fewGivenRows, insertPacked, packRows } from './given-rows.ts';
import { writeLater } from './round-trips.ts';

type RowWriter<Row> = (tx: Tx, rows: Row[]) => Promise<void>;

export function rowInserter<Row>(table: string, columns: Record<keyof Row, string>): RowWriter<Row> {
  const insert = compiledOnce((db, packed: string) => insertPacked(table, packed, columns).compile(db));
  return async (tx, rows) => {
    if (rows.length > 0) await writeLater(tx, insert(tx, packRows(rows, columns)));
  };
}

/** Writes `columns` of the rows that it finds by `keys`. */
export function rowUpdater<Row>(table: string, keys: Columns<Row>, columns: Columns<Row>): RowWriter<Row> {
  const sent = { ...keys, ...columns };
  const given = (name: string): unknown => sql.raw(`given."${name}"`);
  const changes = Object.keys(columns).map((name) => sql`${sql.ref(name)} = ${given(name)}`);
  const matches = Object.keys(keys).map((name) => sql`${sql.ref(`${table}.${name}`)} = ${given(name)}`);
  const update = compiledOnce((db, packed: string, count: number) =>
    sql`
      update ${sql.table(table)} set ${sql.join(changes)} from ${fewGivenRows(packed, count, sent)}
      where ${sql.join(matches, sql` and `)}`.compile(db),
  );
  return async (tx, rows) => {
    if (rows.length > 0) await writeLater(tx, update(tx, packRows(rows, sent), rows.length));
  };
}
