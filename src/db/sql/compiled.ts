import { hash } from 'node:crypto';
import type { Compilable, CompiledQuery } from 'kysely';
import type { Db } from '../tables.ts';

/** A driver may prepare it under this name. One plan must do for all its calls, whatever their account. */
type NamedQuery<Row> = CompiledQuery<Row> & { name: string };

class Placeholder {
  readonly index: number;

  constructor(index: number) {
    this.index = index;
  }
}

/**
 * For the statements of a login, where building the SQL anew would cost as much as sending it.
 * `build` runs once, on placeholders: it may pass its arguments on as parameters, but not look at them.
 */
export function compiledOnce<Args extends unknown[], Row>(
  build: (db: Db, ...args: Args) => Compilable<Row> | CompiledQuery<Row>,
): (db: Db, ...args: Args) => CompiledQuery<Row> {
  let compiled: NamedQuery<Row> | undefined;
  return (db, ...args) => {
    if (!compiled) {
      const built = build(db, ...(args.map((_, index) => new Placeholder(index)) as Args));
      const query = 'compile' in built ? built.compile() : built;
      compiled = { ...query, name: hash('sha256', query.sql, 'base64url') };
    }
    const parameters = compiled.parameters.map((value) =>
      value instanceof Placeholder ? args[value.index] : value,
    );
    return { ...compiled, parameters };
  };
}
