import { type ReactNode, useState } from 'react';
import type { AccessEventType, Webhook } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { plural } from '../lib/format.ts';
import { EVENT_NAMES } from '../lib/words.ts';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { Checkbox, Field, Select } from '../ui/fields.tsx';
import type { Values } from '../ui/form.tsx';
import { showOnce } from '../ui/shown-once.tsx';
import { Notice } from '../ui/states.tsx';

export interface WebhookDialogProps extends Closable {
  webhook: Webhook;
}

const TYPES = Object.entries(EVENT_NAMES).toSorted(([, a], [, b]) => a.localeCompare(b)) as [
  AccessEventType,
  string,
][];

const OVERLAPS: [hours: string, name: string][] = [
  ['24', 'For 1 day'],
  ['1', 'For 1 hour'],
  ['168', 'For 7 days'],
  ['0', 'No longer'],
];

function showSecret(make: () => Promise<{ secret: string }>): Promise<void> {
  return showOnce('webhookSecret', async () => ({
    title: 'Save the signing secret',
    advice: 'Your receiver needs it to verify deliveries.',
    text: (await make()).secret,
    what: 'the secret',
  }));
}

function EndpointFields({ webhook }: { webhook?: Webhook }): ReactNode {
  const [choosing, setChoosing] = useState(Boolean(webhook?.types));
  return (
    <>
      <Field
        name="url"
        label="URL"
        inputMode="url"
        placeholder="https://example.com/webhooks"
        hint="A user:password@ in it is sent as Basic authentication and not shown again. Repeat it when you change the URL."
        required
      />
      <Checkbox
        name="choosing"
        label="Choose the events"
        hint="Otherwise it gets all but the outcomes of single attempts."
        checked={choosing}
        onChange={({ target }) => setChoosing(target.checked)}
      />
      {choosing && (
        <fieldset className="choices">
          <legend>Events</legend>
          {TYPES.map(([type, name]) => (
            <Checkbox
              key={type}
              name="type"
              value={type}
              label={name}
              defaultChecked={webhook?.types?.includes(type)}
            />
          ))}
        </fieldset>
      )}
    </>
  );
}

function atLeastOne(types: string[]): AccessEventType[] {
  if (types.length === 0) throw new Error('Choose at least one event.');
  return types as AccessEventType[];
}

function typesOf({ optional, all }: Values): AccessEventType[] | null {
  return optional('choosing') ? atLeastOne(all('type')) : null;
}

/** The server takes only a whole list, so the user's changes go onto the one that it has now. */
async function changedTypes(id: string, values: Values): Promise<AccessEventType[] | null | undefined> {
  const { changed } = values;
  if (changed.has('choosing')) return typesOf(values);
  if (!changed.has('type')) return undefined;
  const present = (await tickgate.webhooks()).find((webhook) => webhook.id === id)?.types;
  return present ? atLeastOne(changed.applyTo('type', present)) : typesOf(values);
}

export function CreateDialog({ onClose }: Closable): ReactNode {
  async function create(values: Values): Promise<void> {
    await showSecret(() => tickgate.createWebhook({ url: values.text('url'), types: typesOf(values) }));
    onClose();
  }
  return (
    <FormDialog title="Create a webhook" submit="Create webhook" action={create} onClose={onClose}>
      <EndpointFields />
    </FormDialog>
  );
}

export function EditDialog({ webhook, onClose }: WebhookDialogProps): ReactNode {
  const { id, url, types } = webhook;
  const [typesAtFirst] = useState(types);
  async function save(values: Values): Promise<void> {
    await tickgate.updateWebhook({
      id,
      url: values.changed.text('url'),
      types: await changedTypes(id, values),
    });
  }
  return (
    <FormDialog
      title="Edit the webhook"
      description="It keeps its secret and its place in the log."
      submit="Save"
      done="Webhook saved"
      stored={{ url }}
      action={save}
      onClose={onClose}
    >
      <EndpointFields webhook={{ ...webhook, types: typesAtFirst }} />
      {String(types) !== String(typesAtFirst) && (
        <Notice tone="warn">
          Somebody has just changed its events to:{' '}
          {types?.map((type) => EVENT_NAMES[type]).join(', ') ?? 'all but single attempts'}. Only what you
          change here is saved.
        </Notice>
      )}
    </FormDialog>
  );
}

export function RotateDialog({ webhook: { id }, onClose }: WebhookDialogProps): ReactNode {
  async function rotate({ number }: Values): Promise<void> {
    await showSecret(() => tickgate.rotateWebhookSecret({ id, overlapHours: number('hours') }));
    onClose();
  }
  return (
    <FormDialog
      title="Rotate the secret?"
      description="For a while, deliveries carry both signatures, so that you can update your receiver."
      submit="Rotate secret"
      action={rotate}
      onClose={onClose}
    >
      <Select name="hours" label="Also sign with the old secret" options={OVERLAPS} />
    </FormDialog>
  );
}

export function ResumeDialog({ webhook, onClose }: WebhookDialogProps): ReactNode {
  // Only a loss that was on show when the dialog opened counts as accepted.
  const [lost] = useState(webhook.lostEvents);
  async function resume({ text }: Values): Promise<void> {
    const after = text('from') === 'now' ? await tickgate.accessLogCursor() : null;
    await tickgate.resumeWebhook({ id: webhook.id, after, skipLostEvents: lost > 0 });
  }
  const starts: [string, string][] = [
    ['stop', lost > 0 ? 'The oldest event that is kept' : 'Where it stopped'],
    ['now', 'Now, skipping the events that wait'],
  ];
  return (
    <FormDialog
      title="Resume the webhook"
      submit="Resume"
      done="Webhook resumed"
      action={resume}
      onClose={onClose}
    >
      {lost > 0 && (
        <Notice tone="warn">Resuming skips the {plural(lost, 'event')} that retention deleted.</Notice>
      )}
      <Select name="from" label="Go on from" options={starts} />
    </FormDialog>
  );
}

export function DeleteDialog({ webhook, onClose }: WebhookDialogProps): ReactNode {
  return (
    <FormDialog
      title="Delete this webhook?"
      description={`It sends nothing more to ${webhook.url ? new URL(webhook.url).host : 'its receiver'}, not even the events that wait. This cannot be undone.`}
      submit="Delete webhook"
      danger
      done="Webhook deleted"
      action={() => tickgate.deleteWebhook({ id: webhook.id })}
      onClose={onClose}
    />
  );
}
