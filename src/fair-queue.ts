// No account can take a shared pool or queue from the others. Every one of them is built on this file.
import { unavailable } from './errors.ts';

/** Whose work it is: an account's id, or a name for work that is no account's. */
export type Party = string | symbol;

/** Callers without a good credential, together: nothing that they send tells them apart reliably. */
export const STRANGERS: Party = Symbol('strangers');

/** What work shows at every queue. */
export interface Ticket {
  readonly party: Party;
  /** Once it is, no queue refuses the work: its answer may be the only copy of a secret. */
  readonly committed: boolean;
  markCommitted(): void;
}

export class RequestTicket implements Ticket {
  readonly party: Party;
  committed = false;

  constructor(party: Party) {
    this.party = party;
  }

  markCommitted(): void {
    this.committed = true;
  }
}

/** For a request that turns out to be another party's. It still commits as one. */
export function transferTicket(ticket: Ticket, party: Party): Ticket {
  return {
    party,
    get committed() {
      return ticket.committed;
    },
    markCommitted: () => ticket.markCommitted(),
  };
}

/** For work that goes on and on, where one commit says nothing about the next. */
export function backgroundTicket(party: Party): Ticket {
  return { party, committed: false, markCommitted() {} };
}

/** For what the server does by itself. */
export const SERVER_TICKET = backgroundTicket(Symbol('server'));

export const busy = (): Error => unavailable('The server is busy.');

/**
 * Weighs each party's work, and says whose is too much. A party may have `limit`. Once all together have
 * twice that, it may have an even share of it. A party that has nothing here is not refused for the others.
 */
export class Capacity {
  readonly #limit: number;
  readonly #weights = new Map<Party, number>();
  #size = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get size(): number {
    return this.#size;
  }

  sizeOf(party: Party): number {
    return this.#weights.get(party) ?? 0;
  }

  admits(party: Party, weight = 1): boolean {
    const own = this.sizeOf(party);
    if (own + weight > this.#limit) return false;
    const total = 2 * this.#limit;
    return own === 0 || this.#size + weight <= total || own + weight <= total / this.#weights.size;
  }

  add(party: Party, weight = 1): void {
    this.#weights.set(party, this.sizeOf(party) + weight);
    this.#size += weight;
  }

  remove(party: Party, weight = 1): void {
    const left = this.sizeOf(party) - weight;
    if (left > 0) this.#weights.set(party, left);
    else this.#weights.delete(party);
    this.#size -= weight;
  }

  clear(): void {
    this.#weights.clear();
    this.#size = 0;
  }
}

export interface FairQueueOptions {
  /** How many jobs run at once. A party gets another slot only while it holds fewer than are free. */
  slots: number;
  /** The limit of a `Capacity`, for jobs that wait or run. */
  maxWaiting: number;
  /** A longer wait ends in a refusal. */
  patienceMs?: number;
}

/** Gives the slot back. Call it once. */
export type ReleaseSlot = () => void;

interface Line {
  party: Party;
  running: number;
  waiters: Set<() => void>;
}

/**
 * The lines, of any queue, that committed requests have filled past their limit. Those cannot be refused,
 * so every queue refuses their party's other requests, before these commit too.
 */
const overfull = new Set<Line>();

function isOverfull(party: Party): boolean {
  return overfull.size > 0 && [...overfull].some((line) => line.party === party);
}

/** Each party waits in a line of its own, and the lines are served in rotation. */
export class FairQueue {
  readonly #options: FairQueueOptions;
  readonly #capacity: Capacity;
  /** In the order in which they are served next. */
  readonly #lines = new Map<Party, Line>();
  #running = 0;

  constructor(options: FairQueueOptions) {
    this.#options = options;
    this.#capacity = new Capacity(options.maxWaiting);
  }

  get waiting(): number {
    return this.#capacity.size - this.#running;
  }

  /** Resolves once the job has a slot. */
  enter(ticket: Ticket, party = ticket.party): Promise<ReleaseSlot> {
    if (!ticket.committed && (!this.#capacity.admits(party) || isOverfull(party)))
      return Promise.reject(busy());
    const line = this.#lines.get(party) ?? { party, running: 0, waiters: new Set() };
    this.#lines.set(party, line);
    this.#capacity.add(party);
    if (this.#capacity.sizeOf(party) > this.#options.maxWaiting) overfull.add(line);
    return this.#hasSlotFor(line) ? Promise.resolve(this.#begin(line)) : this.#wait(line, ticket);
  }

  /** Of five slots one party gets three and the next one, so that even two leave a slot free. */
  #hasSlotFor(line: Line): boolean {
    return line.running < this.#options.slots - this.#running;
  }

  #wait(line: Line, ticket: Ticket): Promise<ReleaseSlot> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        if (ticket.committed) return;
        line.waiters.delete(begin);
        this.#leave(line);
        reject(busy());
      };
      const { patienceMs } = this.#options;
      const timer = patienceMs === undefined ? undefined : setTimeout(giveUp, patienceMs);
      const begin = (): void => {
        clearTimeout(timer);
        line.waiters.delete(begin);
        resolve(this.#begin(line));
      };
      line.waiters.add(begin);
    });
  }

  #begin(line: Line): ReleaseSlot {
    line.running++;
    this.#running++;
    this.#sendToBack(line);
    return () => {
      line.running--;
      this.#running--;
      // Behind those who came while it ran.
      this.#sendToBack(line);
      this.#leave(line);
      this.#callNext();
    };
  }

  #sendToBack(line: Line): void {
    this.#lines.delete(line.party);
    this.#lines.set(line.party, line);
  }

  #leave(line: Line): void {
    this.#capacity.remove(line.party);
    const left = this.#capacity.sizeOf(line.party);
    if (left <= this.#options.maxWaiting) overfull.delete(line);
    if (left === 0) this.#lines.delete(line.party);
  }

  /** A line that is served goes to the back, where this loop meets it again. */
  #callNext(): void {
    for (const line of this.#lines.values()) {
      if (this.#running === this.#options.slots) return;
      const [begin] = line.waiters;
      if (begin && this.#hasSlotFor(line)) begin();
    }
  }
}
