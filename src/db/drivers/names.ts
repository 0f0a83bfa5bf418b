import { CamelCasePlugin, type PluginTransformResultArgs, type QueryResult, type UnknownRow } from 'kysely';
import { type Shape, shapeOf, UnreadableValue } from './values.ts';

interface Layout {
  columns: [column: string, name: string, isSound: Shape | undefined][];
  /** Its copies share a shape, which keeps all later work on them fast. */
  blank: UnknownRow;
}

class Names extends CamelCasePlugin {
  /** One for each list of columns that the code selects. */
  readonly #layouts = new Map<string, Layout>();

  override async transformResult({ result }: PluginTransformResultArgs): Promise<QueryResult<UnknownRow>> {
    return { ...result, rows: this.inCamelCase(result.rows) };
  }

  /** Every row passes here, so it is also checked. The keys inside a JSON value stay as they are. */
  inCamelCase(rows: UnknownRow[]): UnknownRow[] {
    const { columns, blank } = this.#layoutOf(Object.keys(rows[0] ?? {}));
    return rows.map((row) => {
      const renamed = { ...blank };
      for (const [column, name, isSound] of columns) {
        const value = row[column];
        if (isSound && !isSound(value)) throw new UnreadableValue(`a value of ${column}`);
        renamed[name] = value;
      }
      return renamed;
    });
  }

  #layoutOf(selected: string[]): Layout {
    const key = selected.join();
    let layout = this.#layouts.get(key);
    if (!layout) {
      const columns: Layout['columns'] = selected.map((column) => [
        column,
        this.camelCase(column),
        shapeOf(column),
      ]);
      layout = { columns, blank: Object.fromEntries(columns.map(([, name]) => [name, null])) };
      this.#layouts.set(key, layout);
    }
    return layout;
  }
}

/** snake_case in the database, camelCase in the code. */
export const NAMES = new Names();
