import { randomUUID } from 'node:crypto';
import { type Insertable, sql } from 'kysely';
import { secondsAfter } from '../../rules/throttle.ts';
import { isOver } from '../sql/fragments.ts';
import type { Db, Tx } from '../tables.ts';
import type { Webhook } from './rows.ts';

export type WebhookKey = Pick<Webhook, 'accountId' | 'id'>;

export type WebhookChanges = Partial<Omit<Webhook, keyof WebhookKey>>;

const updating = (db: Db, { accountId, id }: WebhookKey) =>
  db.updateTable('webhooks').where('accountId', '=', accountId).where('id', '=', id);

export function insertWebhook(tx: Tx, webhook: Insertable<Webhook>): Promise<Webhook> {
  return tx.insertInto('webhooks').values(webhook).returningAll().executeTakeFirstOrThrow();
}

export function listWebhooks(db: Db, accountId: string): Promise<Webhook[]> {
  const own = db.selectFrom('webhooks').selectAll().where('accountId', '=', accountId);
  return own.orderBy('createdAt', 'desc').orderBy('id').execute();
}

export function lockWebhook(tx: Tx, { accountId, id }: WebhookKey): Promise<Webhook | undefined> {
  const own = tx.selectFrom('webhooks').selectAll().where('accountId', '=', accountId);
  return own.where('id', '=', id).forUpdate().executeTakeFirst();
}

export function updateWebhook(tx: Tx, key: WebhookKey, changes: WebhookChanges): Promise<Webhook> {
  return updating(tx, key).set(changes).returningAll().executeTakeFirstOrThrow();
}

export async function deleteWebhook(tx: Tx, { accountId, id }: WebhookKey): Promise<void> {
  await tx.deleteFrom('webhooks').where('accountId', '=', accountId).where('id', '=', id).execute();
}

/** Waits for a change of URL that is under way, so that whoever made it is seen. */
export async function lockWebhooks(tx: Tx, accountId: string): Promise<void> {
  await tx.selectFrom('webhooks').select('id').where('accountId', '=', accountId).forUpdate().execute();
}

export async function hasEnabledWebhooks(db: Db): Promise<boolean> {
  const enabled = db.selectFrom('webhooks').select('id').where('pausedAt', 'is', null);
  return (await enabled.limit(1).executeTakeFirst()) !== undefined;
}

/** Renewed before each request. What the request does not need allows for clocks that differ. */
export const LEASE_SECONDS = 45;
export const LONGEST_RETRY_SECONDS = 3600;

const isReady = (now: Date) =>
  sql<boolean>`(paused_at is null and ${isOver('leasedUntil', now, LEASE_SECONDS)}
    and (failures = 0 or ${isOver('nextAttemptAt', now, LONGEST_RETRY_SECONDS)}))`;

/** Those that are behind their log, and that nobody holds. The one that has waited longest comes first. */
export function findDueWebhooks(db: Db, now: Date): Promise<WebhookKey[]> {
  return db
    .selectFrom('webhooks')
    .innerJoin('eventCounters', 'eventCounters.accountId', 'webhooks.accountId')
    .select(['webhooks.accountId', 'id'])
    .where(isReady(now))
    .whereRef('deliveredSeq', '<', 'lastSeq')
    .orderBy('nextAttemptAt')
    .execute();
}

/** Nothing if another server was quicker. */
export function leaseWebhook(db: Db, key: WebhookKey, now: Date): Promise<Webhook | undefined> {
  const lease = { leaseId: randomUUID(), leasedUntil: secondsAfter(now, LEASE_SECONDS) };
  return updating(db, key).set(lease).where(isReady(now)).returningAll().executeTakeFirst();
}

/** Changes nothing, and returns nothing, once the lease has passed on or the revision is another. */
export function updateLeased(db: Db, held: Webhook, changes: WebhookChanges): Promise<Webhook | undefined> {
  return updating(db, held)
    .set(changes)
    .where('leaseId', '=', held.leaseId)
    .where('revision', '=', held.revision)
    .returningAll()
    .executeTakeFirst();
}

const NO_LEASE = { leaseId: null, leasedUntil: null };

export async function endLease(db: Db, held: Webhook): Promise<void> {
  await updating(db, held).set(NO_LEASE).where('leaseId', '=', held.leaseId).execute();
}

export async function endAllLeases(tx: Tx): Promise<void> {
  await tx.updateTable('webhooks').set(NO_LEASE).execute();
}

/** A backup may hold an endpoint that was deleted since, or be restored only for a rehearsal. */
export async function pauseRestoredWebhooks(tx: Tx): Promise<number> {
  const { rows } = await sql`
    update webhooks set paused_at = coalesce(paused_at, now()), pause_reason = coalesce(pause_reason, 'RESTORED')
    returning id`.execute(tx);
  return rows.length;
}

export async function deleteOldWebhookSecrets(db: Db, now: Date, limit: number): Promise<number> {
  const { rows } = await sql`
    update webhooks set sealed_old_secret = null, old_secret_until = null where (account_id, id) in (
      select account_id, id from webhooks where old_secret_until <= ${now} limit ${limit} for update skip locked
    ) returning id`.execute(db);
  return rows.length;
}

/** Unless it has been pointed elsewhere meanwhile. */
export async function saveLastTest(
  db: Db,
  webhook: Webhook,
  test: Pick<Webhook, 'lastTestAt' | 'lastTestFailure'>,
): Promise<void> {
  await updating(db, webhook).set(test).where('sealedUrl', '=', webhook.sealedUrl).execute();
}
