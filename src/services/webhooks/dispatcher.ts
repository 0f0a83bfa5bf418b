import { findDueWebhooks, hasEnabledWebhooks, type WebhookKey } from '../../db/log/webhooks.ts';
import { hasCode } from '../../errors.ts';
import { type Core, coreFor } from '../core/core.ts';
import type { Deliveries } from '../core/deliveries.ts';
import { coalesce } from '../support/coalesce.ts';
import { deliverUnderLease } from './delivery.ts';

/** Writing an event wakes nobody here, so webhooks add nothing to a validation. */
const POLL_MS = 1000;

/** While no endpoint is enabled. The server that enables one looks at once. */
const IDLE_POLL_MS = 15_000;

const REST_MS = 20;

/** Deliveries at once. Past it, only an account that has no delivery gets one. */
const SHARED_PLACES = 500;

/** How long a server that stops waits for answers. An event whose answer it misses is sent again. */
const GRACE_MS = 2000;

const COMPLAINT_INTERVAL_MS = 10_000;

/** Which of the due endpoints begin a delivery, given those that are in one. */
export function chooseDeliveries(due: WebhookKey[], running: WebhookKey[], places: number): WebhookKey[] {
  const ids = new Set(running.map(({ id }) => id));
  const accounts = new Set(running.map(({ accountId }) => accountId));
  return due.filter(({ accountId, id }) => {
    if (ids.has(id) || (ids.size >= places && accounts.has(accountId))) return false;
    ids.add(id);
    accounts.add(accountId);
    return true;
  });
}

/** Finds the endpoints that are behind, and gives each a delivery of its own. Every server runs one. */
export class Dispatcher implements Deliveries {
  readonly networks: readonly string[];
  readonly testing = new Set<string>();
  readonly wake = coalesce(() => (this.#polling = this.#poll()), REST_MS);
  isStopping = false;
  isCutOff = false;
  readonly #core: () => Core;
  readonly #deliveries = new Map<WebhookKey, Promise<void>>();
  #polling: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #nextComplaintAt = 0;

  constructor(core: () => Core, networks: readonly string[]) {
    this.#core = core;
    this.networks = networks;
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    // Not cleared, since a test event may still be out when the deliveries have ended.
    setTimeout(() => (this.isCutOff = true), GRACE_MS).unref();
    await this.#polling;
    clearTimeout(this.#timer);
    await Promise.all(this.#deliveries.values());
  }

  async #poll(): Promise<void> {
    if (this.isStopping) return;
    clearTimeout(this.#timer);
    const { db, now } = this.#core();
    let delay = POLL_MS;
    try {
      const due = await findDueWebhooks(db, now());
      for (const key of chooseDeliveries(due, [...this.#deliveries.keys()], SHARED_PLACES)) {
        this.#deliveries.set(key, this.#serve(key));
      }
      if (this.#deliveries.size === 0 && !(await hasEnabledWebhooks(db))) delay = IDLE_POLL_MS;
    } catch (error) {
      this.#complain(error);
    }
    this.#timer = setTimeout(this.wake, delay).unref();
  }

  async #serve(key: WebhookKey): Promise<void> {
    const core = coreFor(this.#core(), key.accountId);
    const hasMore = await deliverUnderLease(core, key).catch((error) => this.#complain(error));
    this.#deliveries.delete(key);
    if (hasMore) this.wake();
  }

  #complain(error: unknown): void {
    if (performance.now() < this.#nextComplaintAt) return;
    this.#nextComplaintAt = performance.now() + COMPLAINT_INTERVAL_MS;
    const level = hasCode(error, 'UNAVAILABLE') ? 'warn' : 'error';
    this.#core().logger[level]({ err: error }, 'Delivering webhooks failed; it will be tried again');
  }
}
