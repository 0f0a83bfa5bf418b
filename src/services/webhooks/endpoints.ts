// What an account does with its endpoints. Each answer is put together before the commit, since it may
// hold the only copy of a secret.
import { randomUUID } from 'node:crypto';
import { lockAccount } from '../../db/accounts/accounts.ts';
import { type LogBounds, readLogBounds } from '../../db/log/event-counters.ts';
import { EVENT_TYPES, type EventType } from '../../db/log/event-types.ts';
import type { Webhook } from '../../db/log/rows.ts';
import * as stored from '../../db/log/webhooks.ts';
import type { Tx } from '../../db/tables.ts';
import { badInput, ServiceError } from '../../errors.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { authorize } from '../access/authorization.ts';
import { authorOf } from '../access/authors.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { LogEvent } from '../core/logged.ts';
import { logBoundsOf, seqOfCursor } from '../log/places.ts';
import { aboutWebhook, createSecret, logPause, sealUrl, shownUrlOf } from '../secrets/webhook-secrets.ts';
import { checkId, type Maybe } from '../support/input.ts';
import { checkWebhookUrl } from './addresses.ts';
import { hasOutlivedMaker, NOT_FAILING } from './retries.ts';
import { countLostEvents, statusOf, type WebhookStatus } from './status.ts';

export const MAX_WEBHOOKS = 10;
export const OVERLAP_HOURS = { usual: 24, most: 168 };

export interface WebhookWithSecret {
  webhook: WebhookStatus;
  secret: string;
}

function checkTypes(types: Maybe<readonly EventType[]>): EventType[] | null {
  if (types?.length === 0)
    throw badInput('types', 'must name at least one type, or be null for the usual ones');
  return types ? EVENT_TYPES.filter((type) => types.includes(type)) : null;
}

const describeTypes = (types: Webhook['types']): string => `for ${types?.join(', ') ?? 'the usual types'}`;

type Maker = Pick<Webhook, 'createdBy' | 'makerKeyId' | 'makerExpiresAt'>;

/** A webhook ends with whoever chose where the log goes. */
async function madeBy(tx: Tx, caller: Caller): Promise<Maker> {
  const { apiKeyId: makerKeyId, keyExpiresAt: makerExpiresAt } = caller;
  return { createdBy: await authorOf(tx, caller), makerKeyId, makerExpiresAt };
}

interface Held {
  webhook: Webhook;
  bounds: LogBounds;
  tx: Tx;
  log: LogEvent;
  /** Returns the endpoint as it then is. */
  change(changes: stored.WebhookChanges): Promise<WebhookStatus>;
}

/** Runs `work` on one of the caller's endpoints, locked. The caller has authorized it. */
export function withWebhook<Result>(
  core: Core,
  caller: Caller,
  input: { id: string },
  work: (held: Held) => Promise<Result>,
): Promise<Result> {
  const key = { accountId: caller.account.id, id: checkId('id', input.id) };
  return withLog(core, caller, async (tx, log) => {
    const webhook = await stored.lockWebhook(tx, key);
    if (!webhook)
      throw new ServiceError('NOT_FOUND', 'No webhook has this id. The webhooks query lists them.');
    const bounds = await readLogBounds(tx, key.accountId);
    const change = async (changes: stored.WebhookChanges): Promise<WebhookStatus> =>
      statusOf({ ...core, db: tx }, await stored.updateWebhook(tx, key, changes), bounds);
    return work({ webhook, bounds, tx, log, change });
  });
}

export async function listWebhooks(core: Core, caller: Caller): Promise<WebhookStatus[]> {
  authorize(caller, 'webhooks');
  const webhooks = await stored.listWebhooks(core.db, caller.account.id);
  const bounds = await logBoundsOf(core, caller.account.id);
  return Promise.all(webhooks.map((webhook) => statusOf(core, webhook, bounds)));
}

export async function createWebhook(
  core: Core,
  caller: Caller,
  input: { url: string; types?: Maybe<readonly EventType[]> },
): Promise<WebhookWithSecret> {
  authorize(caller, 'createWebhook');
  const key = { accountId: caller.account.id, id: randomUUID() };
  const sealedUrl = sealUrl(core.keyring, key, checkWebhookUrl(input.url, core.webhooks.networks));
  const types = checkTypes(input.types);
  const { secret, sealedSecret } = createSecret(core.keyring, key);
  const status = await withLog(core, caller, async (tx, log, lockLogEarly) => {
    await lockAccount(tx, key.accountId);
    if ((await stored.listWebhooks(tx, key.accountId)).length >= MAX_WEBHOOKS) {
      throw new ServiceError(
        'FORBIDDEN',
        `An account can have at most ${MAX_WEBHOOKS} webhooks. Delete one first.`,
      );
    }
    const maker = await madeBy(tx, caller);
    await lockLogEarly();
    const bounds = await readLogBounds(tx, key.accountId);
    // Past the event of its own creation, which would arrive before the receiver has the secret.
    const start = { deliveredSeq: bounds.lastSeq + 1, nextAttemptAt: core.now(), revision: 0, failures: 0 };
    const made = { ...key, sealedUrl, types, sealedSecret, createdAt: core.now(), ...maker };
    const webhook = await stored.insertWebhook(tx, { ...made, ...start });
    log('WEBHOOK_CREATED', aboutWebhook(core.keyring, webhook, ` ${describeTypes(types)}`));
    return statusOf({ ...core, db: tx }, webhook, bounds);
  });
  core.webhooks.wake();
  return { webhook: status, secret };
}

/** What is left out stays. `types: null` goes back to the usual ones. */
export function updateWebhook(
  core: Core,
  caller: Caller,
  input: { id: string; url?: Maybe<string>; types?: Maybe<readonly EventType[]> },
): Promise<WebhookStatus> {
  authorize(caller, 'updateWebhook');
  const url = input.url == null ? undefined : checkWebhookUrl(input.url, core.webhooks.networks);
  return withWebhook(core, caller, input, async ({ webhook, tx, log, change }) => {
    // The URL as it is shown, sent back, keeps the password that it is shown without.
    const isMoved = url !== undefined && url.href !== shownUrlOf(core.keyring, webhook);
    // Whoever points it elsewhere must not leave it under another member's name.
    const move = isMoved && {
      sealedUrl: sealUrl(core.keyring, webhook, url),
      lastTestAt: null,
      ...(await madeBy(tx, caller)),
    };
    const types = input.types === undefined ? webhook.types : checkTypes(input.types);
    const place = url ? `, now at ${url.host},` : '';
    log('WEBHOOK_UPDATED', aboutWebhook(core.keyring, webhook, `${place} ${describeTypes(types)}`));
    return change({ types, ...move, revision: webhook.revision + 1, ...NOT_FAILING });
  });
}

/** Pausing twice is harmless, and logged once. */
export function pauseWebhook(core: Core, caller: Caller, input: { id: string }): Promise<WebhookStatus> {
  authorize(caller, 'pauseWebhook');
  return withWebhook(core, caller, input, ({ webhook, log, change }) => {
    if (webhook.pausedAt) return change({ pausedAt: webhook.pausedAt });
    logPause(core.keyring, log, webhook, 'REQUESTED');
    return change({ pausedAt: core.now(), pauseReason: 'REQUESTED' });
  });
}

export interface ResumeInput {
  id: string;
  after?: Maybe<string>;
  skipLostEvents?: Maybe<boolean>;
}

function placeToResume(webhook: Webhook, bounds: LogBounds, skipLostEvents: Maybe<boolean>): number {
  const lost = countLostEvents(webhook, bounds);
  if (lost > 0 && !skipLostEvents) {
    const loss = `retention has deleted ${lost} of the events that this webhook had not reached`;
    throw badInput('skipLostEvents', `must be true, or after must be given, since ${loss}`);
  }
  return webhook.deliveredSeq + lost;
}

export async function resumeWebhook(core: Core, caller: Caller, input: ResumeInput): Promise<WebhookStatus> {
  authorize(caller, 'resumeWebhook');
  const { after, skipLostEvents } = input;
  const chosen =
    after == null ? null : seqOfCursor(await logBoundsOf(core, caller.account.id), 'after', after);
  const status = await withWebhook(core, caller, input, async ({ webhook, bounds, tx, log, change }) => {
    const deliveredSeq = chosen ?? placeToResume(webhook, bounds, skipLostEvents);
    const moved = deliveredSeq - webhook.deliveredSeq;
    const move = `, ${moved > 0 ? 'skipping' : 'going back'} ${Math.abs(moved)} of the log's events`;
    log('WEBHOOK_RESUMED', aboutWebhook(core.keyring, webhook, moved === 0 ? '' : move));
    // An answer that is under way still counts, unless the place has moved.
    const revision = webhook.revision + (moved === 0 ? 0 : 1);
    // Whoever brings it back answers for it from then on.
    const isOrphan = webhook.pauseReason === 'MAKER_ENDED' || hasOutlivedMaker(webhook, core.now());
    const maker = isOrphan ? await madeBy(tx, caller) : {};
    return change({ deliveredSeq, revision, pausedAt: null, pauseReason: null, ...maker, ...NOT_FAILING });
  });
  core.webhooks.wake();
  return status;
}

export function rotateWebhookSecret(
  core: Core,
  caller: Caller,
  input: { id: string; overlapHours?: Maybe<number> },
): Promise<WebhookWithSecret> {
  authorize(caller, 'rotateWebhookSecret');
  return withWebhook(core, caller, input, async ({ webhook, log, change }) => {
    const hours = input.overlapHours ?? OVERLAP_HOURS.usual;
    if (hours < 0 || hours > OVERLAP_HOURS.most) {
      throw badInput('overlapHours', `must be from 0 to ${OVERLAP_HOURS.most}`);
    }
    const { secret, sealedSecret } = createSecret(core.keyring, webhook);
    const old =
      hours > 0
        ? { sealedOldSecret: webhook.sealedSecret, oldSecretUntil: secondsAfter(core.now(), hours * 3600) }
        : { sealedOldSecret: null, oldSecretUntil: null };
    log('WEBHOOK_SECRET_ROTATED', aboutWebhook(core.keyring, webhook, `, with an overlap of ${hours} h`));
    return { secret, webhook: await change({ sealedSecret, ...old }) };
  });
}

/** Returns the endpoint as it last was. */
export function deleteWebhook(core: Core, caller: Caller, input: { id: string }): Promise<WebhookStatus> {
  authorize(caller, 'deleteWebhook');
  return withWebhook(core, caller, input, async ({ webhook, bounds, tx, log }) => {
    await stored.deleteWebhook(tx, webhook);
    log('WEBHOOK_DELETED', aboutWebhook(core.keyring, webhook));
    return { ...(await statusOf({ ...core, db: tx }, webhook, bounds)), enabled: false };
  });
}
