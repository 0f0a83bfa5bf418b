import { listEvents } from '../../db/log/access-events.ts';
import { saveLastTest } from '../../db/log/webhooks.ts';
import { rateLimited } from '../../errors.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import { withPlaces } from '../log/places.ts';
import { aboutWebhook, urlOf } from '../secrets/webhook-secrets.ts';
import { MAX_PAGE_SIZE } from '../support/paging.ts';
import { Connection, type Reply } from './connection.ts';
import { withWebhook } from './endpoints.ts';
import { messageOf } from './message.ts';

/** Less than a delivery gets, so that the caller hears of it before the SDK's own time-out. */
const ANSWER_SECONDS = 8;

async function logAndSend(core: Core, caller: Caller, input: { id: string }): Promise<Reply> {
  const { webhook, bounds } = await withWebhook(core, caller, input, async (held) => {
    held.log('WEBHOOK_TESTED', aboutWebhook(core.keyring, held.webhook));
    return held;
  });
  const range = { above: bounds.lastSeq, order: 'asc', limit: MAX_PAGE_SIZE } as const;
  const tests = await listEvents(core.db, webhook.accountId, { types: ['WEBHOOK_TESTED'] }, range);
  const event = withPlaces(bounds, tests).find(({ detail }) => detail?.includes(webhook.id));
  if (!event) throw new Error('A test event is missing from the log.');
  const connection = new Connection(core, webhook.accountId, urlOf(core.keyring, webhook));
  const reply = await connection
    .post(messageOf(core, webhook, event), ANSWER_SECONDS)
    .finally(() => connection.close());
  await saveLastTest(core.db, webhook, { lastTestAt: core.now(), lastTestFailure: reply.failure });
  return reply;
}

/** Sends one event at once, also to an endpoint that is paused or behind, and only notes how that went. */
export async function testWebhook(core: Core, caller: Caller, input: { id: string }): Promise<Reply> {
  authorize(caller, 'testWebhook');
  const { testing } = core.webhooks;
  if (testing.has(caller.account.id)) throw rateLimited('Another test event is waiting for its answer.', 1);
  testing.add(caller.account.id);
  return logAndSend(core, caller, input).finally(() => testing.delete(caller.account.id));
}
