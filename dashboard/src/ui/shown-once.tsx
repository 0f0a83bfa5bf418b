// Secrets that the server gives out once. They stand above the pages, so no navigation and no session's end takes them.
import { Download } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { keyIn } from '../lib/address.ts';
import { isUnanswered, messageOf } from '../lib/api.ts';
import { createStore } from '../lib/store.ts';
import { download } from '../lib/transfer.ts';
import { Button, CopyButton } from './button.tsx';
import { Dialog, useIsAnyDialogOpen } from './dialog.tsx';
import { Copyable } from './secrets.tsx';

const IF_NOT_SAVED = {
  apiKey:
    'An API key may have been created, which cannot be shown again. If you have not saved it, revoke it under API keys and create another.',
  webhookSecret:
    "A webhook may have a new signing secret, which cannot be shown again. If you have not saved it, rotate that webhook's secret.",
  invitation:
    'An invitation may have been made, whose link cannot be shown again. If you have not saved it, invite the same address again.',
  recoveryCodes:
    "A client may have new recovery codes, which cannot be shown again. If you have not saved them, generate others on that client's page.",
  ownRecoveryCodes:
    'You may have new recovery codes, which cannot be shown again. If you have not saved them, get others under Settings.',
};

type Kind = keyof typeof IF_NOT_SAVED;

type Secret = { codes: string[] } | { title: string; advice: string; text: string; what: string };

const waiting = createStore<Secret[]>([]);

/** The tab's name outlives a reload and belongs to no other tab. It says only what kind of secret is at stake. */
const interrupted = createStore(keyIn(IF_NOT_SAVED, window.name));

const askBeforeLeaving = (event: Event): void => event.preventDefault();

function stopWatching(): void {
  if (waiting.get().length > 0) return;
  window.name = '';
  removeEventListener('beforeunload', askBeforeLeaving);
}

/** For a request that makes a secret. If its answer is lost, the error says that the secret may exist. */
export async function mindingLoss<Result>(kind: Kind, request: Promise<Result>): Promise<Result> {
  try {
    return await request;
  } catch (error) {
    throw isUnanswered(error) ? new Error(`${messageOf(error)} ${IF_NOT_SAVED[kind]}`) : error;
  }
}

/** Shows what `make` resolves to, if anything, once no other dialog is open. */
export async function showOnce(kind: Kind, make: () => Promise<Secret | undefined>): Promise<void> {
  window.name = kind;
  addEventListener('beforeunload', askBeforeLeaving);
  try {
    const secret = await mindingLoss(kind, make());
    if (secret) waiting.set([...waiting.get(), secret]);
  } finally {
    stopWatching();
  }
}

function SecretDialog({ secret }: { secret: Secret }): ReactNode {
  function finish(): void {
    waiting.set(waiting.get().slice(1));
    stopWatching();
  }
  const staying = { whyItStays: 'This is not shown again. Save it, and then press Done.', onClose: finish };
  const done = (
    <Button look="primary" busy={false} onClick={finish}>
      Done
    </Button>
  );
  if (!('codes' in secret)) {
    return (
      <Dialog title={secret.title} description={`It is not shown again. ${secret.advice}`} {...staying}>
        <Copyable text={secret.text} what={secret.what} />
        <div className="form-actions">{done}</div>
      </Dialog>
    );
  }
  const text = `${secret.codes.join('\n')}\n`;
  return (
    <Dialog
      title="Save the recovery codes"
      description="Each works once in place of a code, even after a lockout. They are not shown again."
      {...staying}
    >
      <ul className="recovery-codes" translate="no">
        {secret.codes.map((code) => (
          <li key={code}>
            <code>{code}</code>
          </li>
        ))}
      </ul>
      <div className="form-actions">
        <CopyButton text={text} what="the codes" />
        <Button icon={Download} onClick={() => download('recovery-codes.txt', [text])}>
          Download
        </Button>
        {done}
      </div>
    </Dialog>
  );
}

function InterruptedDialog({ kind }: { kind: Kind }): ReactNode {
  function close(): void {
    interrupted.set(undefined);
    stopWatching();
  }
  return (
    <Dialog title="Did you save the secret?" description={IF_NOT_SAVED[kind]} onClose={close}>
      <div className="form-actions">
        <Button look="primary" onClick={close}>
          OK
        </Button>
      </div>
    </Dialog>
  );
}

export function ShownOnce(): ReactNode {
  const [next] = waiting.use();
  const kind = interrupted.use();
  const isAnyDialogOpen = useIsAnyDialogOpen();
  const [shown, setShown] = useState<Secret>();
  if (shown !== next && (shown || !isAnyDialogOpen)) setShown(shown ? undefined : next);
  if (shown) return <SecretDialog secret={shown} />;
  return kind && <InterruptedDialog kind={kind} />;
}
