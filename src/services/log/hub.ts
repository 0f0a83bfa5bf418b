import type { Notifier } from '../../db/database.ts';
import { findLogBounds, type LogBounds } from '../../db/log/event-counters.ts';
import { hasCode, rateLimited, unavailable } from '../../errors.ts';
import { isCredentialRefusal, reauthorize } from '../access/recheck.ts';
import type { Core } from '../core/core.ts';
import type { DeliveryStep, Follower, LiveLog, StretchReader } from '../core/live-log.ts';
import { coalesce } from '../support/coalesce.ts';
import { historyChanged, lastMarkOf } from './places.ts';
import { createStretchReader } from './stretches.ts';

export const MAX_SUBSCRIPTIONS_PER_ACCOUNT = 2000;

/** Bounds how long a revoked credential lasts, and the delay when a wake-up is lost. */
const POLL_INTERVAL_MS = 1000;

/** The least time between two wake-ups. Notifying commits queue on one lock in PostgreSQL. */
const REST_MS = 20;

/** Far fewer than the look-ups let wait, since requests need them too. */
const CREDENTIALS_PER_PART = 200;

/** A subscriber hears of no new event once its credential has gone unchecked for this long. */
const CHECK_LASTS_MS = 5000;

/** A shorter failure only delays events. After a longer one, another server may do better. */
const PATIENCE_MS = 30_000;

/** A failure that goes on is logged this often. */
const COMPLAINT_INTERVAL_MS = 10_000;

const stopping = (): Error => unavailable('The server is stopping. Subscribe again with `after`.');

/** Tells this server's subscribers how far their logs reach, with the same statements for one as for all. */
export class EventHub implements LiveLog {
  readonly readStretch: StretchReader;
  readonly #core: () => Core;
  readonly #notifier: Notifier | undefined;
  readonly #followers = new Map<string, Set<Follower>>();
  readonly #poll = coalesce(() => this.#lookForNews(), REST_MS);
  readonly #check = coalesce(() => this.#checkCredentials(), REST_MS);
  readonly #notify = coalesce(() => this.#notifyOthers(), REST_MS);
  readonly #nextComplaintAt = new Map<string, number>();
  #credentialsDue = false;
  #stopWatching: (() => void) | undefined;
  #closed = false;

  constructor(core: () => Core, notifier: Notifier | undefined) {
    this.#core = core;
    this.#notifier = notifier;
    this.readStretch = createStretchReader(core);
  }

  get size(): number {
    return this.#everybody().length;
  }

  announce(): void {
    if (this.#notifier) this.#notify();
    if (this.#followers.size > 0) this.#poll();
  }

  outdatePages(accountId: string): void {
    for (const follower of this.#followers.get(accountId) ?? []) follower.isPageOutdated = true;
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

  /** Logs the failure, and ends the subscriptions that it has held up for too long. The next poll tries again. */
  reportFailure(step: DeliveryStep, followers: Follower[], error: unknown): void {
    this.#complain(step, error);
    const now = this.#core().now();
    for (const follower of followers) {
      const since = follower.failingSince.get(step) ?? now;
      follower.failingSince.set(step, since);
      if (now.getTime() - since.getTime() < PATIENCE_MS) continue;
      this.leave(follower, unavailable('Events cannot be delivered. Subscribe again with `after`.'));
    }
  }

  close(): void {
    this.#closed = true;
    for (const follower of this.#everybody()) this.leave(follower, stopping());
  }

  #everybody(): Follower[] {
    return [...this.#followers.values()].flatMap((followers) => [...followers]);
  }

  #watch(): () => void {
    const stopListening = this.#notifier?.listen(this.#poll);
    const timer = setInterval(() => {
      this.#credentialsDue = true;
      this.#poll();
    }, POLL_INTERVAL_MS);
    return () => {
      clearInterval(timer);
      stopListening?.();
    };
  }

  async #notifyOthers(): Promise<void> {
    if (!this.#closed)
      await this.#notifier?.notify().catch((error: unknown) => this.#complain('wake-up', error));
  }

  async #lookForNews(): Promise<void> {
    if (this.#followers.size === 0) return;
    if (this.#credentialsDue) this.#check();
    this.#credentialsDue = false;
    try {
      for (const bounds of await findLogBounds(this.#core().db, [...this.#followers.keys()]))
        this.#tell(bounds);
    } catch (error) {
      this.reportFailure('news', this.#everybody(), error);
    }
  }

  #tell(bounds: LogBounds): void {
    const checkedSince = performance.now() - CHECK_LASTS_MS;
    for (const follower of this.#followers.get(bounds.accountId) ?? []) {
      follower.failingSince.delete('news');
      if (lastMarkOf(bounds) !== lastMarkOf(follower.bounds)) {
        // Subscribing finds out whether the cursor still holds.
        this.leave(follower, historyChanged());
      } else if (follower.checkedAt >= checkedSince && !follower.failingSince.has('credentials')) {
        follower.tell(bounds);
      }
    }
  }

  /** Beside the delivery of events, so that nobody's events wait for the credentials of others. */
  async #checkCredentials(): Promise<void> {
    const byCredential = new Map<string, Follower[]>();
    for (const follower of this.#everybody()) {
      const key = JSON.stringify(follower.caller.credential);
      const holders = byCredential.get(key);
      if (holders) holders.push(follower);
      else byCredential.set(key, [follower]);
    }
    const groups = [...byCredential.values()];
    while (groups.length > 0 && !this.#closed) {
      await Promise.all(groups.splice(0, CREDENTIALS_PER_PART).map((holders) => this.#checkShared(holders)));
    }
  }

  async #checkShared(holders: Follower[]): Promise<void> {
    const { caller } = holders[0] as Follower;
    try {
      const present = await reauthorize(this.#core(), caller, 'readLog');
      for (const follower of holders) {
        follower.caller = present;
        follower.checkedAt = performance.now();
        follower.failingSince.delete('credentials');
      }
    } catch (error) {
      if (isCredentialRefusal(error)) for (const follower of holders) this.leave(follower, error);
      else this.reportFailure('credentials', holders, error);
    }
  }

  #complain(step: DeliveryStep | 'wake-up', error: unknown): void {
    if (this.#closed || performance.now() < (this.#nextComplaintAt.get(step) ?? 0)) return;
    this.#nextComplaintAt.set(step, performance.now() + COMPLAINT_INTERVAL_MS);
    const level = hasCode(error, 'UNAVAILABLE') ? 'warn' : 'error';
    this.#core().logger[level]({ err: error, step }, 'Delivering events to subscribers failed');
  }
}
