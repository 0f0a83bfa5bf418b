import { type ReactNode, useState } from 'react';
import type { Webhook, WebhookPauseReason } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { formatDuration, plural } from '../lib/format.ts';
import { EVENT_NAMES } from '../lib/words.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { Button } from '../ui/button.tsx';
import { Card, FactList } from '../ui/page.tsx';
import { Notice } from '../ui/states.tsx';
import { Badge, Time } from '../ui/text.tsx';
import { DeleteDialog, EditDialog, ResumeDialog, RotateDialog } from './webhook-dialogs.tsx';

const PAUSED_BECAUSE: Record<WebhookPauseReason, string | null> = {
  REQUESTED: null,
  FAILING: 'It was paused after failing for three days.',
  GONE: 'It was paused because the receiver answered that it is gone.',
  OVERTAKEN: 'It was paused because it fell too far behind.',
  RESTORED: 'It was paused when a backup was restored. Check its URL before you resume it.',
  MAKER_ENDED:
    'It was paused because the key or member that made it lost access. Check its URL before you resume it.',
};

const DIALOGS = { edit: EditDialog, resume: ResumeDialog, rotate: RotateDialog, delete: DeleteDialog };

function Status({
  webhook: { enabled, failures, lastTest, lastDeliveredAt },
}: {
  webhook: Webhook;
}): ReactNode {
  if (!enabled) return <Badge tone="warn">Paused</Badge>;
  if (failures > 0) return <Badge tone="bad">Failing</Badge>;
  const hasFailedTest = lastTest?.failure && lastTest.occurredAt >= (lastDeliveredAt ?? '');
  return hasFailedTest ? <Badge tone="bad">Test failed</Badge> : <Badge tone="good">Active</Badge>;
}

/** Of a delivery or of a test, whichever came later. */
function lastFailureOf({ lastFailure, lastTest }: Webhook): Webhook['lastFailure'] {
  if (!lastTest?.failure || lastTest.occurredAt < (lastFailure?.occurredAt ?? '')) return lastFailure;
  return { occurredAt: lastTest.occurredAt, message: `A test event. ${lastTest.failure}` };
}

function Facts({ webhook }: { webhook: Webhook }): ReactNode {
  const { lagSeconds, lastDeliveredAt, nextAttemptAt, oldSecretExpiresAt, types } = webhook;
  const lastFailure = lastFailureOf(webhook);
  const facts = {
    Status: <Status webhook={webhook} />,
    Lag: lagSeconds > 0 ? formatDuration(lagSeconds) : 'Up to date',
    'Last delivery': <Time at={lastDeliveredAt} />,
    'Last failure': (
      <>
        <Time at={lastFailure?.occurredAt ?? null} />
        {lastFailure && <p className="hint">{lastFailure.message}</p>}
      </>
    ),
    Events: types?.map((type) => EVENT_NAMES[type]).join(', ') ?? 'All but single attempts',
    ...(nextAttemptAt && { 'Next attempt': <Time at={nextAttemptAt} /> }),
    ...(oldSecretExpiresAt && { 'Old secret ends': <Time at={oldSecretExpiresAt} /> }),
  };
  return <FactList className="card-body facts" facts={facts} />;
}

export function WebhookCard({ webhook }: { webhook: Webhook }): ReactNode {
  const { id, url, enabled, failures, pauseReason, lostEvents } = webhook;
  const [open, setOpen] = useState<keyof typeof DIALOGS>();
  const OpenDialog = open && DIALOGS[open];
  const whyPaused = pauseReason && PAUSED_BECAUSE[pauseReason];

  async function sendTest(): Promise<string> {
    const { delivered, failure } = await tickgate.testWebhook({ id });
    if (!delivered) throw new Error(`The test event failed. ${failure}`);
    return 'Test event delivered';
  }
  const actions = (
    <>
      <ActionButton action={sendTest}>Send test</ActionButton>
      {enabled && failures > 0 && (
        <ActionButton action={() => tickgate.resumeWebhook({ id }).then(() => 'Trying again')}>
          Retry now
        </ActionButton>
      )}
      {enabled ? (
        <ActionButton action={() => tickgate.pauseWebhook({ id }).then(() => 'Webhook paused')}>
          Pause
        </ActionButton>
      ) : (
        <Button onClick={() => setOpen('resume')}>Resume</Button>
      )}
      <Button onClick={() => setOpen('edit')}>Edit</Button>
      <Button onClick={() => setOpen('rotate')}>Rotate secret</Button>
      <Button onClick={() => setOpen('delete')}>Delete</Button>
    </>
  );
  return (
    <div className="webhook">
      <Card title={url || 'A damaged URL'} actions={actions}>
        {whyPaused && <Notice tone="warn">{whyPaused}</Notice>}
        {lostEvents > 0 && (
          <Notice tone="warn">
            Retention has deleted {plural(lostEvents, 'event')} that it had not reached.
          </Notice>
        )}
        <Facts webhook={webhook} />
      </Card>
      {OpenDialog && <OpenDialog webhook={webhook} onClose={() => setOpen(undefined)} />}
    </div>
  );
}
