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
export class Room {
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
    const capacity = 2 * this.#limit;
    return own === 0 || this.#size + weight <= capacity || own + weight <= capacity / this.#weights.size;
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
  /** How many turns run at once. A party gets another only while it holds fewer than are free. */
  places: number;
  /** The limit of a `Room`, for turns that wait or run. */
  maxWaiting: number;
  /** A longer wait ends in a refusal. */
  patienceMs?: number;
}

/** Gives the place back. Call it once. */
export type EndTurn = () => void;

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

/** Each party waits in a line of its own, and the lines take turns. */
export class FairQueue {
  readonly #options: FairQueueOptions;
  readonly #room: Room;
  /** In the order of their next turn. */
  readonly #lines = new Map<Party, Line>();
  #running = 0;

  constructor(options: FairQueueOptions) {
    this.#options = options;
    this.#room = new Room(options.maxWaiting);
  }

  get waiting(): number {
    return this.#room.size - this.#running;
  }

  /** Resolves when the turn begins. */
  enter(ticket: Ticket, party = ticket.party): Promise<EndTurn> {
    if (!ticket.committed && (!this.#room.admits(party) || isOverfull(party))) return Promise.reject(busy());
    const line = this.#lines.get(party) ?? { party, running: 0, waiters: new Set() };
    this.#lines.set(party, line);
    this.#room.add(party);
    if (this.#room.sizeOf(party) > this.#options.maxWaiting) overfull.add(line);
    return this.#hasPlaceFor(line) ? Promise.resolve(this.#begin(line)) : this.#wait(line, ticket);
  }

  /** Of five places one party gets three and the next one, so that even two leave a place free. */
  #hasPlaceFor(line: Line): boolean {
    return line.running < this.#options.places - this.#running;
  }

  #wait(line: Line, ticket: Ticket): Promise<EndTurn> {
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

  #begin(line: Line): EndTurn {
    line.running++;
    this.#running++;
    this.#sendToBack(line);
    return () => {
      line.running--;
      this.#running--;
      // Behind those who came during its turn.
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
    this.#room.remove(line.party);
    const left = this.#room.sizeOf(line.party);
    if (left <= this.#options.maxWaiting) overfull.delete(line);
    if (left === 0) this.#lines.delete(line.party);
  }

  /** A line that is served goes to the back, where this loop meets it again. */
  #callNext(): void {
    for (const line of this.#lines.values()) {
      if (this.#running === this.#options.places) return;
      const [begin] = line.waiters;
      if (begin && this.#hasPlaceFor(line)) begin();
    }
  }
}
