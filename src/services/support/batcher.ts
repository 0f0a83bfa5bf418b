import { asError, hasCode } from '../../errors.ts';
import { busy, Capacity, type Party, type Ticket } from '../../fair-queue.ts';

export interface BatcherOptions<Item, Result> {
  /** One result for each item, in order. An Error fails that item alone. */
  run(items: Item[], lane: string): Promise<(Result | Error)[]>;
  maxBatch: number;
  /** The limit of a `Capacity`, in items. Past it, `submit` refuses at once. */
  maxWaiting: number;
  /** Whose an item is, where that is not its lane. */
  partyOf?(item: Item): Party;
  /** Of items with the same key, each batch takes one. Only `most` may wait, so that one key cannot fill its lane. */
  apart?: { most: number; keyOf(item: Item): string };
  /** Lets a lane begin a second batch once `least` items wait. Items with the same key still keep their order. */
  overlap?: { least: number; keyOf(item: Item): string };
}

interface Waiter<Item, Result> {
  item: Item;
  party: Party;
  ticket: Ticket | undefined;
  resolve(result: Result): void;
  reject(error: Error): void;
}

interface Lane<Item, Result> {
  name: string;
  waiting: Waiter<Item, Result>[];
  running: Set<Waiter<Item, Result>[]>;
  isAwake: boolean;
}

/**
 * Groups work that arrives together, without a timer: what arrives while a lane runs a batch forms
 * its next. An item never joins a batch that has begun, so whatever it reads is newer than its arrival.
 */
export class Batcher<Item, Result> {
  readonly #options: BatcherOptions<Item, Result>;
  readonly #lanes = new Map<string, Lane<Item, Result>>();
  readonly #capacity: Capacity;

  constructor(options: BatcherOptions<Item, Result>) {
    this.#options = options;
    this.#capacity = new Capacity(options.maxWaiting);
  }

  get size(): number {
    return this.#capacity.size;
  }

  sizeOf(party: Party): number {
    return this.#capacity.sizeOf(party);
  }

  admits(party: Party, items: number): boolean {
    return this.#capacity.admits(party, items);
  }

  /** An item that will be written comes with its request's ticket, which counts as committed from here on. */
  submit(item: Item, name = '', ticket?: Ticket): Promise<Result> {
    const party = this.#options.partyOf?.(item) ?? name;
    if (!ticket?.committed && (!this.#capacity.admits(party) || this.#isKeyFull(item, name)))
      return Promise.reject(busy());
    this.#capacity.add(party);
    ticket?.markCommitted();
    const lane = this.#lanes.get(name) ?? { name, waiting: [], running: new Set(), isAwake: false };
    this.#lanes.set(name, lane);
    this.#wake(lane);
    return new Promise((resolve, reject) => lane.waiting.push({ item, party, ticket, resolve, reject }));
  }

  #isKeyFull(item: Item, name: string): boolean {
    const { apart } = this.#options;
    const waiting = this.#lanes.get(name)?.waiting ?? [];
    if (!apart || waiting.length < apart.most) return false;
    const key = apart.keyOf(item);
    return waiting.filter((waiter) => apart.keyOf(waiter.item) === key).length >= apart.most;
  }

  #wake(lane: Lane<Item, Result>): void {
    if (lane.isAwake) return;
    lane.isAwake = true;
    // Requests read in this turn of the event loop get into the batch.
    setImmediate(() => {
      lane.isAwake = false;
      while (this.#mayBegin(lane)) void this.#runNext(lane);
      if (lane.running.size === 0) this.#lanes.delete(lane.name);
    });
  }

  /** Two batches end in any order, so they share neither a key nor a request. */
  #mayBegin({ waiting, running }: Lane<Item, Result>): boolean {
    const { overlap, maxBatch } = this.#options;
    const [other, second] = running;
    if (!other) return waiting.length > 0;
    if (second || !overlap || waiting.length < overlap.least) return false;
    const taken = new Set<unknown>();
    for (const { item, ticket } of other) taken.add(overlap.keyOf(item)).add(ticket);
    return !waiting
      .slice(0, maxBatch)
      .some(({ item, ticket }) => taken.has(overlap.keyOf(item)) || taken.has(ticket));
  }

  #takeBatch(lane: Lane<Item, Result>): Waiter<Item, Result>[] {
    const { apart, maxBatch } = this.#options;
    if (!apart) return lane.waiting.splice(0, maxBatch);
    const taken = new Map<string, Waiter<Item, Result>>();
    lane.waiting = lane.waiting.filter((waiter) => {
      const key = apart.keyOf(waiter.item);
      if (taken.size === maxBatch || taken.has(key)) return true;
      taken.set(key, waiter);
      return false;
    });
    return [...taken.values()];
  }

  async #runNext(lane: Lane<Item, Result>): Promise<void> {
    const batch = this.#takeBatch(lane);
    lane.running.add(batch);
    try {
      const items = batch.map((waiter) => waiter.item);
      const results = await this.#options.run(items, lane.name);
      batch.forEach((waiter, index) => {
        const result = results[index] as Result | Error;
        if (result instanceof Error) waiter.reject(result);
        else waiter.resolve(result);
      });
    } catch (error) {
      // Those behind would only wait through the same time-out.
      if (hasCode(error, 'UNAVAILABLE')) batch.push(...lane.waiting.splice(0));
      for (const waiter of batch) waiter.reject(asError(error));
    } finally {
      for (const { party } of batch) this.#capacity.remove(party);
      lane.running.delete(batch);
      this.#wake(lane);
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
    // The account is often what is being looked up, so a flood is known by its key.
    partyOf: (key) => key,
    async run(keys, lane) {
      const rows = await find([...new Set(keys)], lane);
      const byKey = new Map(rows.map((row) => [keyOf(row), row]));
      return keys.map((key) => byKey.get(key));
    },
  });
  return (key, lane) => batcher.submit(key, lane);
}
