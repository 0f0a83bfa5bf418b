import type { KeyObject } from 'node:crypto';
import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { listWrappedKeys } from '../../db/operations/keyring.ts';
import { readChunks, SNAPSHOT_TABLES } from '../../db/operations/snapshot.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { OperatorError } from '../../errors.ts';
import { unwrapKeyring } from '../core/keyring.ts';
import { END, startSeal, writeHeader } from './backup-format.ts';

async function* linesOf(tx: Tx, masterKey: KeyObject, now: Date): AsyncGenerator<string> {
  const keys = await listWrappedKeys(tx);
  if (keys.length === 0) throw new OperatorError('The database is empty. Check DATABASE_URL.');
  const seal = startSeal(unwrapKeyring(keys, masterKey));
  const sealed = (line: string): string => {
    seal.update(`${line}\n`);
    return `${line}\n`;
  };
  yield sealed(writeHeader(keys, now));
  for (const table of SNAPSHOT_TABLES) {
    for await (const chunk of readChunks(tx, table)) yield sealed(`${table} ${chunk}`);
  }
  yield `${END} ${seal.digest('hex')}\n`;
}

/** Streams one snapshot of the whole database to `save`, while servers go on writing. */
export function backUp(
  db: Db,
  masterKey: KeyObject,
  now: Date,
  save: (bytes: AsyncIterable<Uint8Array>) => Promise<void>,
): Promise<void> {
  return db
    .transaction()
    .setIsolationLevel('repeatable read')
    .setAccessMode('read only')
    .execute(async (tx) => {
      const lines = linesOf(tx, masterKey, now);
      // A failure reaches `save` through the last stream.
      const bytes = pipeline(Readable.from(lines, { objectMode: false }), createGzip(), () => {});
      try {
        await save(bytes);
      } finally {
        bytes.destroy();
        await lines.return(undefined);
      }
    });
}
