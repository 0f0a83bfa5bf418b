import { type Expression, type RawBuilder, sql } from 'kysely';

/** `column = any(values)`: one parameter however many values, and valid for none. */
export function isAnyOf(column: string, values: readonly string[]): RawBuilder<boolean> {
  return sql<boolean>`${sql.ref(column)} = any(${values})`;
}

type Columns<Row> = { [Name in keyof Row]?: string };

/** Many rows as one parameter, for set-based statements. `columns` maps each property to its SQL type. */
export function packRows<Row>(rows: Row[], columns: Columns<Row>): string {
  const names = Object.keys(columns) as (keyof Row & string)[];
  const plain = rows.map((row) => {
    const cells: Record<string, unknown> = {};
    for (const name of names) cells[name] = toJsonCell(row[name]);
    return cells;
  });
  return JSON.stringify(plain);
}

/** Packed rows as a table. The SQL refers to the columns by their quoted names, as `given."clientId"`. */
export function givenRows(packed: string, columns: object): RawBuilder<unknown> {
  const definitions = Object.entries(columns).map(([name, type]) => `"${name}" ${type}`);
  return sql`json_to_recordset(${packed}::json) as given(${sql.raw(definitions.join(', '))})`;
}

function toJsonCell(value: unknown): unknown {
  if (value instanceof Date) return value.toISOString();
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
  return sql`insert into ${sql.table(table)} (${sql.join(names)}) select * from ${givenRows(packRows(rows, columns), columns)}`;
}

/** In `probeEach`, the id whose turn it is. */
export const WANTED_ID = sql<string>`wanted.id`;

/**
 * Runs `probe` for each id, in key order. Given `= any`, a plan for the average account may read all of
 * a large one's rows.
 */
export function probeEach<Row>(ids: readonly string[], probe: Expression<Row>): RawBuilder<Row> {
  return sql<Row>`
    select found.*
    from (select distinct id collate "C" as id from unnest(${ids}::text[]) as given(id) order by 1) as wanted,
      lateral (select * from ${probe} as probe offset 0) as found`;
}

/** `givenRows` to join by key. The limit cuts nothing: it tells the planner that they are few. */
export function fewGivenRows(packed: string, count: number, columns: object): RawBuilder<unknown> {
  return sql`(select * from ${givenRows(packed, columns)} limit ${count}) as given`;
}

/** Assignments that copy the named columns from `givenRows`. */
export function setFromGiven(columns: object): RawBuilder<unknown> {
  return sql.join(Object.keys(columns).map((name) => sql`${sql.ref(name)} = ${sql.raw(`given."${name}"`)}`));
}
