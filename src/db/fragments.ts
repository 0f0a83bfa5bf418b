import { type RawBuilder, sql } from 'kysely';

/** `column = any(values)`: one parameter however many values, and valid for none. */
export function isAnyOf(column: string, values: readonly string[]): RawBuilder<boolean> {
  return sql<boolean>`${sql.ref(column)} = any(${values})`;
}

/**
 * Many rows as one parameter, for set-based statements. `columns` maps each property to its SQL type;
 * the SQL refers to them by their quoted names, as `"given"."clientId"`.
 */
export function givenRows<Row>(rows: Row[], columns: { [Name in keyof Row]?: string }): RawBuilder<unknown> {
  const names = Object.keys(columns) as (keyof Row & string)[];
  const plain = rows.map((row) => {
    const cells: Record<string, unknown> = {};
    for (const name of names) cells[name] = toJsonCell(row[name]);
    return cells;
  });
  const definitions = names.map((name) => `"${name}" ${columns[name]}`).join(', ');
  return sql`json_to_recordset(${JSON.stringify(plain)}::json) as given(${sql.raw(definitions)})`;
}

function toJsonCell(value: unknown): unknown {
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  return value ?? undefined;
}

/** A keyset page: at most `limit` rows with keys strictly between the bounds. */
export interface KeyRange<Key> {
  above?: Key;
  below?: Key;
  order: 'asc' | 'desc';
  limit: number;
}

/** Inserts any number of rows with one statement. */
export function insertRows<Row>(
  table: string,
  rows: Row[],
  columns: Record<keyof Row, string>,
): RawBuilder<unknown> {
  const names = Object.keys(columns).map((name) => sql.ref(name));
  return sql`insert into ${sql.table(table)} (${sql.join(names)}) select * from ${givenRows(rows, columns)}`;
}

/** Assignments that copy the named columns from `givenRows`. */
export function setFromGiven(columns: object): RawBuilder<unknown> {
  return sql.join(Object.keys(columns).map((name) => sql`${sql.ref(name)} = ${sql.raw(`given."${name}"`)}`));
}
