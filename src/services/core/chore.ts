import type { Core } from './core.ts';

/** Small, so that no lock is held for long. */
export const BATCH_SIZE = 500;

/** Work that yields after each batch. Housekeeping may pause it there, and go on with it in a later slice. */
export type Chore = (core: Core) => AsyncGenerator<void, void>;

/** Repeats `batch`, which deals with at most `limit` rows and returns how many it found, until it runs short. */
export function inBatches(batch: (core: Core, limit: number) => Promise<number>): Chore {
  return async function* (core) {
    while ((await batch(core, BATCH_SIZE)) >= BATCH_SIZE) yield;
  };
}
