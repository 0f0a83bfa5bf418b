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
import { Notice } from './states.tsx';

const IF_NOT_SAVED = {
  apiKey:
    'An API key may have been created, which cannot be shown again. If you have not saved it, revoke it under API keys and create another.',
  webhookSecret:
    "A webhook may have a new signing secret, which cannot be shown again. If you have not saved it, rotate that webhook's secret.",
  invitation:
    'An invitation may have been made, whose link cannot be shown again. If you have not saved it, invite the same address again.',
  recoveryCodes:
    "A client may have new recovery codes, which cannot be shown again. If you have not saved them, generate others on that client's page.",
  recoveryPass:
    "A client may have a recovery pass, which cannot be shown again, and has then lost its factors. If you have not read it out, make another on that client's page.",
  liveSecret:
    "A client may have a new authenticator that works already. Look at that client's page before you try again: “Set up” shows an unconfirmed authenticator's QR code.",
  rotation:
    "A client's secret may have been rotated, so that the old phone and recovery codes no longer work. On that client's page, “Set up” shows the new QR code and “Recovery codes” makes a set.",
  ownRecoveryCodes:
    'You may have new recovery codes, which cannot be shown again. If you have not saved them, get others under Settings.',
};

type Kind = keyof typeof IF_NOT_SAVED;

export type Secret =
  | { codes: string[] }
  | { title: string; advice: string; text: string; what: string }
  | { draw(finish: () => void): ReactNode };

const waiting = createStore<Secret[]>([]);

/** The tab's name outlives a reload and belongs to no other tab. It says only what kind of secret is at stake. */
const interrupted = createStore(keyIn(IF_NOT_SAVED, window.name));

// Whoever opens an invitation's link has it.
if (location.pathname.endsWith('/invitation') && window.name === 'invitation') {
  window.name = '';
  interrupted.set(undefined);
}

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
export async function showOnce(
  kind: Kind,
  make: () => Promise<Secret | Secret[] | undefined>,
): Promise<void> {
  window.name = kind;
  addEventListener('beforeunload', askBeforeLeaving);
  try {
    const secret = await mindingLoss(kind, make());
    if (secret) waiting.set(waiting.get().concat(secret));
  } finally {
    stopWatching();
  }
}

function SecretDialog({ secret }: { secret: Secret }): ReactNode {
  function finish(): void {
    waiting.set(waiting.get().slice(1));
    stopWatching();
  }
  if ('draw' in secret) return secret.draw(finish);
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

/** For a secret that did not arrive beside others that did. */
export const noteLoss = (kind: Kind): void => interrupted.set(kind);

function dismissLoss(): void {
  interrupted.set(undefined);
  stopWatching();
}

/** It stays on every page, while its reader goes where it says. */
export function LossNotice(): ReactNode {
  const kind = interrupted.use();
  if (!kind) return null;
  return (
    <Notice tone="warn">
      <div className="spread">
        <p>{IF_NOT_SAVED[kind]}</p>
        <Button onClick={dismissLoss}>Dismiss</Button>
      </div>
    </Notice>
  );
}

export function ShownOnce(): ReactNode {
  const [next] = waiting.use();
  const isAnyDialogOpen = useIsAnyDialogOpen();
  const [shown, setShown] = useState<Secret>();
  if (shown !== next && (shown || !isAnyDialogOpen)) setShown(shown ? undefined : next);
  return shown && <SecretDialog secret={shown} />;
}
