// Many rows as one parameter, for set-based statements.
import { type RawBuilder, sql } from 'kysely';

/** Maps each property to its SQL type. */
export type Columns<Row> = { [Name in keyof Row]?: string };

function toCell(value: unknown): unknown {
  if (typeof value !== 'object') return value;
  if (value instanceof Date) return value.getTime();
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  return value;
}

function fromCell(index: number, type: string): string {
  if (type === 'jsonb') return `nullif(cells -> ${index}, 'null')`;
  if (type !== 'timestamptz') return `(cells ->> ${index})::${type}`;
  // In two parts, since a fraction of a second in a float is not exact for far dates.
  const milliseconds = fromCell(index, 'bigint');
  return `to_timestamp(${milliseconds} / 1000) + ${milliseconds} % 1000 * interval '1 millisecond'`;
}

/** Arrays, with times as numbers: PostgreSQL reads them in less than half the time that objects take. */
export function packRows<Row>(rows: Row[], columns: Columns<Row>): string {
  const names = Object.keys(columns) as (keyof Row)[];
  return JSON.stringify(rows.map((row) => names.map((name) => toCell(row[name]))));
}

function cellsOf(columns: object): RawBuilder<unknown> {
  const cells = Object.entries(columns).map(([name, type], index) => `${fromCell(index, type)} as "${name}"`);
  return sql.raw(cells.join(', '));
}

function unpack(packed: string, columns: object): RawBuilder<unknown> {
  return sql`select ${cellsOf(columns)} from jsonb_array_elements(${packed}::jsonb) as cells`;
}

/** Packed rows as a table. The SQL refers to the columns by their quoted names, as `given."clientId"`. */
export function givenRows(packed: string, columns: object): RawBuilder<unknown> {
  return sql`(${unpack(packed, columns)}) as given`;
}

/** `givenRows` with a `position` from 1. */
export function numberedGivenRows(packed: string, columns: object): RawBuilder<unknown> {
  return sql`(
    select position, ${cellsOf(columns)}
    from jsonb_array_elements(${packed}::jsonb) with ordinality as numbered(cells, position)
  ) as given`;
}

/**
 * `givenRows` to join by key. The limit cuts nothing: it tells the planner that they are few. It does not say
 * how few, or a prepared statement would be planned anew for every single row.
 */
export function fewGivenRows(packed: string, count: number, columns: object): RawBuilder<unknown> {
  return sql`(${unpack(packed, columns)} limit (select ${count}::integer)) as given`;
}

export function insertPacked(table: string, packed: string, columns: object): RawBuilder<unknown> {
  const names = Object.keys(columns).map((name) => sql.ref(name));
  return sql`insert into ${sql.table(table)} (${sql.join(names)}) select * from ${givenRows(packed, columns)}`;
}

/** Inserts any number of rows with one statement. */
export function insertRows<Row>(
  table: string,
  rows: Row[],
  columns: Record<keyof Row, string>,
): RawBuilder<unknown> {
  return insertPacked(table, packRows(rows, columns), columns);
}
