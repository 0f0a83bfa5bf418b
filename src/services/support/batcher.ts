import { asError, hasCode, unavailable } from '../../errors.ts';

export interface BatcherOptions<Item, Result> {
  /** One result for each item, in order. An Error fails that item alone. */
  run(items: Item[], lane: string): Promise<(Result | Error)[]>;
  maxBatch: number;
  /** Over all lanes. Past it, `submit` refuses at once. */
  maxWaiting: number;
  /** With this many waiting, a lane runs a second batch beside the first. */
  overlapFrom?: number;
}

interface Waiter<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: Error): void;
}

interface Lane<Item, Result> {
  queue: Waiter<Item, Result>[];
  runners: number;
}

/**
 * Groups work that arrives together, without a timer: each lane runs one batch at a time (or two), and what
 * arrives meanwhile forms the next. An item never joins a batch that has begun, so whatever it reads
 * is newer than its arrival.
 */
export class Batcher<Item, Result> {
  readonly #options: BatcherOptions<Item, Result>;
  readonly #lanes = new Map<string, Lane<Item, Result>>();
  #waiting = 0;

  constructor(options: BatcherOptions<Item, Result>) {
    this.#options = options;
  }

  get size(): number {
    return this.#waiting;
  }

  submit(item: Item, name = ''): Promise<Result> {
    if (this.#waiting >= this.#options.maxWaiting) return Promise.reject(unavailable('The server is busy.'));
    this.#waiting++;
    return new Promise((resolve, reject) => {
      const lane = this.#lanes.get(name) ?? { queue: [], runners: 0 };
      this.#lanes.set(name, lane);
      lane.queue.push({ item, resolve, reject });
      if (!this.#hasWorkFor(lane, lane.runners + 1)) return;
      lane.runners++;
      // Requests read in this turn of the event loop get into the batch.
      setImmediate(async () => {
        while (this.#hasWorkFor(lane, lane.runners)) await this.#runNext(name, lane.queue);
        if (--lane.runners === 0) this.#lanes.delete(name);
      });
    });
  }

  #hasWorkFor({ queue }: Lane<Item, Result>, runners: number): boolean {
    if (runners === 1) return queue.length > 0;
    return runners === 2 && queue.length >= (this.#options.overlapFrom ?? Number.POSITIVE_INFINITY);
  }

  async #runNext(lane: string, queue: Waiter<Item, Result>[]): Promise<void> {
    const batch = queue.splice(0, this.#options.maxBatch);
    try {
      const items = batch.map((waiter) => waiter.item);
      const results = await this.#options.run(items, lane);
      batch.forEach((waiter, index) => {
        const result = results[index] as Result | Error;
        if (result instanceof Error) waiter.reject(result);
        else waiter.resolve(result);
      });
    } catch (error) {
      // Those behind would only wait through the same time-out.
      if (hasCode(error, 'UNAVAILABLE')) batch.push(...queue.splice(0));
      for (const waiter of batch) waiter.reject(asError(error));
    } finally {
      this.#waiting -= batch.length;
    }
  }
}

export type Lookup<Row> = (key: string, lane?: string) => Promise<Row | undefined>;

/** Look-ups that share statements and, unlike a cache, are never stale. */
export function batchedLookup<Row>(
  find: (keys: string[], lane: string) => Promise<Row[]>,
  keyOf: (row: Row) => string,
): Lookup<Row> {
  const batcher = new Batcher<string, Row | undefined>({
    maxBatch: 1000,
    maxWaiting: 5000,
    async run(keys, lane) {
      const rows = await find([...new Set(keys)], lane);
      const byKey = new Map(rows.map((row) => [keyOf(row), row]));
      return keys.map((key) => byKey.get(key));
    },
  });
  return (key, lane) => batcher.submit(key, lane);
}
