import type { Notifier } from '../../db/database.ts';
import { findLogBounds, type LogBounds } from '../../db/log/event-counters.ts';
import { hasCode, rateLimited, unavailable } from '../../errors.ts';
import { isCredentialRefusal, reauthorize } from '../access/recheck.ts';
import type { Core } from '../core/core.ts';
import type { DeliveryStep, LiveLog, StretchReader, Subscriber } from '../core/live-log.ts';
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
  readonly #subscribers = new Map<string, Set<Subscriber>>();
  readonly #poll = coalesce(() => this.#lookForNews(), REST_MS);
  readonly #check = coalesce(() => this.#checkCredentials(), REST_MS);
  readonly #notify = coalesce(() => this.#notifyOthers(), REST_MS);
  readonly #nextComplaintAt = new Map<string, number>();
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
    if (this.#subscribers.size > 0) this.#poll();
  }

  outdatePages(accountId: string): void {
    for (const subscriber of this.#subscribers.get(accountId) ?? []) subscriber.isPageOutdated = true;
  }

  join(subscriber: Subscriber): void {
    if (this.#closed) throw stopping();
    const accountId = subscriber.caller.account.id;
    const subscribers = this.#subscribers.get(accountId) ?? new Set();
    if (subscribers.size >= MAX_SUBSCRIPTIONS_PER_ACCOUNT) {
      throw rateLimited(`An account may have ${MAX_SUBSCRIPTIONS_PER_ACCOUNT} subscriptions on a server.`, 5);
    }
    this.#subscribers.set(accountId, subscribers.add(subscriber));
    this.#stopWatching ??= this.#watch();
    // Its position was read before it joined.
    this.#poll();
  }

  leave(subscriber: Subscriber, reason?: Error): void {
    subscriber.end(reason);
    const accountId = subscriber.caller.account.id;
    const subscribers = this.#subscribers.get(accountId);
    if (subscribers?.delete(subscriber) && subscribers.size === 0) this.#subscribers.delete(accountId);
    if (this.#subscribers.size > 0) return;
    this.#stopWatching?.();
    this.#stopWatching = undefined;
  }

  /** Logs the failure, and ends the subscriptions that it has held up for too long. The next poll tries again. */
  reportFailure(step: DeliveryStep, subscribers: Subscriber[], error: unknown): void {
    this.#complain(step, error);
    const now = this.#core().now();
    for (const subscriber of subscribers) {
      const since = subscriber.failingSince.get(step) ?? now;
      subscriber.failingSince.set(step, since);
      if (now.getTime() - since.getTime() < PATIENCE_MS) continue;
      this.leave(subscriber, unavailable('Events cannot be delivered. Subscribe again with `after`.'));
    }
  }

  close(): void {
    this.#closed = true;
    for (const subscriber of this.#everybody()) this.leave(subscriber, stopping());
  }

  #everybody(): Subscriber[] {
    return [...this.#subscribers.values()].flatMap((subscribers) => [...subscribers]);
  }

  #watch(): () => void {
    const stopListening = this.#notifier?.listen(this.#poll);
    const timer = setInterval(() => {
      this.#check();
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
    if (this.#subscribers.size === 0) return;
    try {
      for (const bounds of await findLogBounds(this.#core().db, [...this.#subscribers.keys()]))
        this.#tell(bounds);
    } catch (error) {
      this.reportFailure('news', this.#everybody(), error);
    }
  }

  #tell(bounds: LogBounds): void {
    const checkedSince = performance.now() - CHECK_LASTS_MS;
    for (const subscriber of this.#subscribers.get(bounds.accountId) ?? []) {
      subscriber.failingSince.delete('news');
      if (lastMarkOf(bounds) !== lastMarkOf(subscriber.bounds)) {
        // Subscribing finds out whether the cursor still holds.
        this.leave(subscriber, historyChanged());
      } else if (subscriber.checkedAt >= checkedSince && !subscriber.failingSince.has('credentials')) {
        subscriber.tell(bounds);
      }
    }
  }

  /** Beside the delivery of events, so that nobody's events wait for the credentials of others. */
  async #checkCredentials(): Promise<void> {
    const byCredential = new Map<string, Subscriber[]>();
    for (const subscriber of this.#everybody()) {
      const key = JSON.stringify(subscriber.caller.credential);
      const holders = byCredential.get(key);
      if (holders) holders.push(subscriber);
      else byCredential.set(key, [subscriber]);
    }
    const groups = [...byCredential.values()];
    while (groups.length > 0 && !this.#closed) {
      await Promise.all(groups.splice(0, CREDENTIALS_PER_PART).map((holders) => this.#checkShared(holders)));
    }
  }

  async #checkShared(holders: Subscriber[]): Promise<void> {
    const { caller } = holders[0] as Subscriber;
    try {
      const present = await reauthorize(this.#core(), caller, 'readLog');
      for (const subscriber of holders) {
        subscriber.caller = present;
        subscriber.checkedAt = performance.now();
        subscriber.failingSince.delete('credentials');
      }
    } catch (error) {
      if (isCredentialRefusal(error)) for (const subscriber of holders) this.leave(subscriber, error);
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
