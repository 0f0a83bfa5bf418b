// One server delivers to one endpoint for a while, under a lease: two columns of the endpoint's row. Each
// step is one statement, so no transaction or database connection is held while a request is out.
import { findAccounts } from '../../db/accounts/accounts.ts';
import { listEvents } from '../../db/log/access-events.ts';
import type { Webhook, WebhookPauseReason } from '../../db/log/rows.ts';
import * as stored from '../../db/log/webhooks.ts';
import { hasCode } from '../../errors.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { ownerOf } from '../access/authentication.ts';
import { LOCAL } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { PlacedEvent } from '../core/live-log.ts';
import { logBoundsOf } from '../log/places.ts';
import { logPause, urlOf } from '../secrets/webhook-secrets.ts';
import { Connection, type Reply } from './connection.ts';
import { messageOf, typesOf } from './message.ts';
import { afterFailure, hasOutlivedMaker, NOT_FAILING, reasonToGiveUp } from './retries.ts';

const ANSWER_SECONDS = stored.LEASE_SECONDS / 3;

/** No request is begun after this, so that a slow endpoint gives its place to others. */
const DELIVERY_MS = 5000;

class Delivery {
  readonly #core: Core;
  /** As of the last statement. */
  #webhook: Webhook;

  constructor(core: Core, leased: Webhook) {
    this.#core = core;
    this.#webhook = leased;
  }

  /** Returns whether more events wait, and can be sent at once. */
  async run(): Promise<boolean> {
    try {
      return await this.#deliverStretch();
    } catch (error) {
      if (hasCode(error, 'UNAVAILABLE')) throw error;
      // That is how the log refuses a place that retention has passed.
      if (hasCode(error, 'BAD_USER_INPUT')) await this.#pause('OVERTAKEN');
      else {
        this.#core.logger.error({ err: error, ...this.#key() }, 'A webhook delivery could not be made');
        await this.#fail({ status: null, failure: "Tickgate failed. The server's log says why." });
      }
      return false;
    }
  }

  async #deliverStretch(): Promise<boolean> {
    const core = this.#core;
    const { accountId, deliveredSeq: after } = this.#webhook;
    const endsAt = performance.now() + DELIVERY_MS;
    const bounds = await logBoundsOf(core, accountId);
    const filter = { types: typesOf(this.#webhook) };
    const { events, end } = await core.events.readStretch({ bounds, filter, after });
    // After the read, so that nothing which happened past the key's end is among the events.
    if (hasOutlivedMaker(this.#webhook, core.now())) {
      await this.#pause('MAKER_ENDED');
      return false;
    }
    const connection = new Connection(core, accountId, urlOf(core.keyring, this.#webhook));
    try {
      if (events[0] && !(await this.#save({ deliveredSeq: events[0].seq - 1 }))) return false;
      for (const event of events) {
        if (core.webhooks.isStopping || !(await this.#deliver(connection, event))) return false;
        if (performance.now() >= endsAt) return true;
      }
    } finally {
      connection.close();
    }
    return (await this.#save({ deliveredSeq: end, ...NOT_FAILING })) && end < bounds.lastSeq;
  }

  /** Returns whether the next event may follow. */
  async #deliver(connection: Connection, { accountId, seq, place }: PlacedEvent): Promise<boolean> {
    const core = this.#core;
    // Read again, since its user may have been erased while the events before it were sent.
    const range = { above: seq - 1, below: seq + 1, order: 'asc', limit: 1 } as const;
    const [event] = await listEvents(core.db, accountId, {}, range);
    if (!event || !this.#outlastsRequest()) return false;

    const reply = await connection.post(messageOf(core, this.#webhook, { ...event, place }), ANSWER_SECONDS);
    if (reply.failure === null) {
      return this.#save({ deliveredSeq: seq, lastDeliveredAt: core.now(), ...NOT_FAILING });
    }
    if (!core.webhooks.isCutOff) await this.#fail(reply);
    return false;
  }

  /** Not so after this process has stalled. */
  #outlastsRequest(): boolean {
    const { leasedUntil } = this.#webhook;
    return leasedUntil !== null && secondsAfter(this.#core.now(), ANSWER_SECONDS) < leasedUntil;
  }

  /** Also renews the lease and learns of changes. Returns whether the delivery may go on. */
  async #save(changes: stored.WebhookChanges): Promise<boolean> {
    const now = this.#core.now();
    const renewal = { leasedUntil: secondsAfter(now, stored.LEASE_SECONDS), nextAttemptAt: now };
    const saved = await stored.updateLeased(this.#core.db, this.#webhook, { ...renewal, ...changes });
    this.#webhook = saved ?? this.#webhook;
    return saved?.pausedAt === null;
  }

  async #fail(reply: Reply): Promise<void> {
    const now = this.#core.now();
    const changes = afterFailure(this.#webhook, reply, now);
    const reason = reasonToGiveUp(this.#webhook, reply, this.#core.clock.surelyPast());
    this.#core.logger.info({ ...this.#key(), failure: reply.failure }, 'A webhook delivery failed');
    await (reason ? this.#pause(reason, changes) : this.#save(changes));
  }

  async #pause(pauseReason: WebhookPauseReason, changes: stored.WebhookChanges = {}): Promise<void> {
    const core = this.#core;
    const [account] = await findAccounts(core.db, [this.#webhook.accountId]);
    if (!account) throw new Error('A webhook has no account.');
    const server = ownerOf(account, LOCAL);
    const paused = await withLog(core, server, async (tx, log) => {
      const saved = await stored.updateLeased(tx, this.#webhook, {
        ...changes,
        pausedAt: core.now(),
        pauseReason,
      });
      if (saved) logPause(core.keyring, log, saved, pauseReason);
      return saved;
    });
    if (paused) core.logger.warn({ ...this.#key(), pauseReason }, 'A webhook was paused');
  }

  #key(): { accountId: string; webhookId: string } {
    return { accountId: this.#webhook.accountId, webhookId: this.#webhook.id };
  }
}

/** Delivers what one read of the log finds, if no other server is at it. Returns whether more waits. */
export async function deliverUnderLease(core: Core, key: stored.WebhookKey): Promise<boolean> {
  const leased = await stored.leaseWebhook(core.db, key, core.now());
  if (!leased) return false;
  return new Delivery(core, leased).run().finally(() => stored.endLease(core.db, leased));
}
