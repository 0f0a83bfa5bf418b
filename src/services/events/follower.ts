import type { Caller } from '../authorization.ts';

/** What the hub and one subscription share. It holds a number, never events. */
export class Follower {
  readonly caller: Caller;
  /** The number of the account's latest event, as far as the hub knows. */
  lastSeq: number;
  /** With the reason, unless the subscriber itself left. */
  ended: { reason?: Error } | undefined;
  #wake: (() => void) | undefined;

  constructor(caller: Caller, lastSeq: number) {
    this.caller = caller;
    this.lastSeq = lastSeq;
  }

  /** Resolves at the next `tell` or `end`. */
  nextNews(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      if (this.ended) resolve();
    });
  }

  tell(lastSeq: number): void {
    this.lastSeq = lastSeq;
    this.#wake?.();
  }

  end(reason?: Error): void {
    this.ended ??= { reason };
    this.#wake?.();
  }
}
