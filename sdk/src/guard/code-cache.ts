import type { Validation } from '../generated/types.ts';
import { isolatesRequests } from '../runtime.ts';

interface Accepted {
  validation: Validation;
  from: number;
  until: number;
}

export function isReusable({ valid, reusableForSeconds }: Validation): boolean {
  return valid && typeof reusableForSeconds === 'number';
}

/** Spares Tickgate the repeats of a reusable code. No other answer is kept, or given to a second request. */
export class ReusableCodeCache {
  readonly #accepted = new Map<string, Accepted>();
  readonly #inFlight = new Map<string, Promise<Validation>>();
  readonly #capacity: number;
  readonly #now: () => number;

  constructor(capacity: number, now: () => number) {
    this.#capacity = capacity;
    this.#now = now;
  }

  async validate(key: string, ask: () => Promise<Validation>): Promise<Validation> {
    const known = this.#recall(key);
    if (known) return known;
    if (isolatesRequests()) return this.#askAndKeep(key, ask);

    const inFlight = this.#inFlight.get(key);
    if (inFlight) {
      const validation = await inFlight;
      return isReusable(validation) ? validation : this.#askAndKeep(key, ask);
    }
    const call = this.#askAndKeep(key, ask).finally(() => this.#inFlight.delete(key));
    this.#inFlight.set(key, call);
    return call;
  }

  #recall(key: string): Validation | undefined {
    const entry = this.#accepted.get(key);
    const now = this.#now();
    // `from` keeps a clock that is set back from lengthening a code's life.
    if (entry && entry.from <= now && now < entry.until) return entry.validation;
    this.#accepted.delete(key);
    return undefined;
  }

  async #askAndKeep(key: string, ask: () => Promise<Validation>): Promise<Validation> {
    // Counted from before the call, so that a slow answer is not kept for too long.
    const from = this.#now();
    const validation = await ask();
    if (validation.valid && validation.reusableForSeconds) {
      this.#accepted.set(key, { validation, from, until: from + validation.reusableForSeconds * 1000 });
      for (const [oldest, { until }] of this.#accepted) {
        if (this.#accepted.size <= this.#capacity && until > from) break;
        this.#accepted.delete(oldest);
      }
    }
    return validation;
  }
}
