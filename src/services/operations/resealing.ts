import type { KeyObject } from 'node:crypto';
import {
  type Column,
  countSealedValues,
  type KeyOf,
  lockSealedValues,
  type SealedTable,
  saveSealedValues,
} from '../../db/operations/key-rotation.ts';
import type { Tx } from '../../db/tables.ts';
import { OperatorError } from '../../errors.ts';
import { harmless } from '../../formats/terminal.ts';
import { seal, unseal } from '../support/sealing.ts';

const BATCH_SIZE = 1000;

type DataKeys = Record<'from' | 'to', KeyObject>;

interface Description<Table extends SealedTable> extends Column<Table> {
  placeOf(key: KeyOf<Table>): string;
  /** Says whose value does not open, and what the operator can do about it. */
  explainDamage(key: KeyOf<Table>, tx: Tx): string | Promise<string>;
}

export interface SealedColumn {
  table: SealedTable;
  column: string;
  count(tx: Tx): Promise<number>;
  /** Yields the size of each batch that it has stored. */
  reseal(tx: Tx, keys: DataKeys): AsyncIterable<number>;
}

async function* reseal<Table extends SealedTable>(
  tx: Tx,
  column: Description<Table>,
  { from, to }: DataKeys,
): AsyncGenerator<number> {
  let batch = await lockSealedValues(tx, column, undefined, BATCH_SIZE);
  while (batch.length > 0) {
    for (const value of batch) {
      const place = column.placeOf(value);
      try {
        value.sealed = seal(to, unseal(from, value.sealed, place), place);
      } catch {
        throw new OperatorError(harmless(`Nothing was changed. ${await column.explainDamage(value, tx)}`));
      }
    }
    await saveSealedValues(tx, column, batch);
    yield batch.length;
    batch = await lockSealedValues(tx, column, batch.at(-1), BATCH_SIZE);
  }
}

export function sealedColumn<Table extends SealedTable>(description: Description<Table>): SealedColumn {
  return {
    table: description.table,
    column: description.column,
    count: (tx) => countSealedValues(tx, description),
    reseal: (tx, keys) => reseal(tx, description, keys),
  };
}
