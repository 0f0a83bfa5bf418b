import type { Bell } from '../../db/database.ts';
import { findLogBounds } from '../../db/event-counters.ts';
import { hasCode, rateLimited, unavailable } from '../../errors.ts';
import { checkCredential } from '../authentication.ts';
import type { Core } from '../core.ts';
import { coalesce } from '../support/coalesce.ts';
import type { Follower } from './follower.ts';
import { createStretchReader, type StretchReader } from './stretches.ts';

export const MAX_SUBSCRIPTIONS_PER_ACCOUNT = 2000;

/** Bounds how long a revoked credential lasts, and the delay when a wake-up is lost. */
const POLL_INTERVAL_MS = 1000;

/** The least time between two wake-ups. Notifying commits queue on one lock in PostgreSQL. */
const REST_MS = 20;

const stopping = (): Error => unavailable('The server is stopping. Subscribe again with `after`.');

/** Tells this server's subscribers how far their logs reach, with the same statements for one as for all. */
export class EventHub {
  readonly readStretch: StretchReader;
  readonly #core: () => Core;
  readonly #bell: Bell | undefined;
  readonly #followers = new Map<string, Set<Follower>>();
  readonly #poll = coalesce(() => this.#quietly(this.#lookForNews()), REST_MS);
  readonly #ring = coalesce(() => this.#quietly(this.#closed ? undefined : this.#bell?.ring()), REST_MS);
  #credentialsDue = false;
  #stopWatching: (() => void) | undefined;
  #closed = false;

  constructor(core: () => Core, bell: Bell | undefined) {
    this.#core = core;
    this.#bell = bell;
    this.readStretch = createStretchReader(core);
  }

  get size(): number {
    return this.#everybody().length;
  }

  /** Call after events were committed. */
  announce(): void {
    if (this.#bell) this.#ring();
    if (this.#followers.size > 0) this.#poll();
  }

  join(follower: Follower): void {
    if (this.#closed) throw stopping();
    const accountId = follower.caller.account.id;
    const followers = this.#followers.get(accountId) ?? new Set();
    if (followers.size >= MAX_SUBSCRIPTIONS_PER_ACCOUNT) {
      throw rateLimited(`An account may have ${MAX_SUBSCRIPTIONS_PER_ACCOUNT} subscriptions on a server.`, 5);
    }
    this.#followers.set(accountId, followers.add(follower));
    this.#stopWatching ??= this.#watch();
    // Its position was read before it joined.
    this.#poll();
  }

  leave(follower: Follower, reason?: Error): void {
    follower.end(reason);
    const accountId = follower.caller.account.id;
    const followers = this.#followers.get(accountId);
    if (followers?.delete(follower) && followers.size === 0) this.#followers.delete(accountId);
    if (this.#followers.size > 0) return;
    this.#stopWatching?.();
    this.#stopWatching = undefined;
  }

  close(): void {
    this.#closed = true;
    for (const follower of this.#everybody()) this.leave(follower, stopping());
  }

  #everybody(): Follower[] {
    return [...this.#followers.values()].flatMap((followers) => [...followers]);
  }

  #watch(): () => void {
    const stopListening = this.#bell?.listen(this.#poll);
    const timer = setInterval(() => {
      this.#credentialsDue = true;
      this.#poll();
    }, POLL_INTERVAL_MS);
    return () => {
      clearInterval(timer);
      stopListening?.();
    };
  }

  /** While credentials cannot be checked, nobody hears of new events; the next poll tries again. */
  async #lookForNews(): Promise<void> {
    if (this.#credentialsDue) await this.#checkCredentials();
    this.#credentialsDue = false;
    if (this.#followers.size === 0) return;
    for (const { accountId, lastSeq } of await findLogBounds(this.#core().db, [...this.#followers.keys()])) {
      for (const follower of this.#followers.get(accountId) ?? []) follower.tell(lastSeq);
    }
  }

  async #checkCredentials(): Promise<void> {
    const checks = new Map<string, Promise<unknown>>();
    const check = async (follower: Follower): Promise<void> => {
      const { credential } = follower.caller;
      if (!credential) return;
      const key = JSON.stringify(credential);
      if (!checks.has(key)) checks.set(key, checkCredential(this.#core(), credential, follower.caller));
      try {
        await checks.get(key);
      } catch (error) {
        if (!hasCode(error, 'UNAUTHENTICATED')) throw error;
        this.leave(follower, error);
      }
    };
    await Promise.all(this.#everybody().map(check));
  }

  async #quietly(work: Promise<void> | undefined): Promise<void> {
    try {
      await work;
    } catch (error) {
      if (this.#closed || hasCode(error, 'UNAVAILABLE')) return;
      this.#core().logger.error({ err: error }, 'Waking subscribers failed');
    }
  }
}
