import { CamelCasePlugin, type UnknownRow } from 'kysely';

class Names extends CamelCasePlugin {
  /** For the rows that Kysely does not see. */
  inCamelCase(rows: UnknownRow[]): UnknownRow[] {
    const columns = Object.keys(rows[0] ?? {}).map((column) => [column, this.camelCase(column)] as const);
    // Copies of one blank row share a shape, which keeps all later work on them fast.
    const blank: UnknownRow = Object.fromEntries(columns.map(([, name]) => [name, null]));
    return rows.map((row) => {
      const renamed = { ...blank };
      for (const [column, name] of columns) renamed[name] = row[column];
      return renamed;
    });
  }
}

/** snake_case in the database, camelCase in the code. */
export const NAMES = new Names({ maintainNestedObjectKeys: true });
