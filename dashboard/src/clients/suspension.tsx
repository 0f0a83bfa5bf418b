import { ShieldBan, ShieldCheck } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { ClientDetails } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { IfMay } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { ReasonField } from '../ui/fields.tsx';
import { Notice } from '../ui/states.tsx';
import { countFactors } from './status.tsx';
import { useCheckOfCase } from './use-client.ts';

/** An id that no client has can be suspended too. */
interface Target {
  clientId: string;
  client: ClientDetails | null;
}

function SuspendDialog({ clientId, client, onClose }: Target & Closable): ReactNode {
  return (
    <FormDialog
      title="Suspend this user?"
      description="Nothing lets them in until somebody resumes the client. Their remembered browsers, gate sessions, open pages and recovery pass end. Sessions that are open in your application go on."
      submit="Suspend user"
      danger
      done="Client suspended"
      onClose={onClose}
      action={({ text }) => tickgate.suspendClient({ clientId, reason: text('reason') })}
    >
      {client?.suspension && (
        <Notice tone="warn">
          A colleague has just suspended them. That reason stays, and yours goes into the log.
        </Notice>
      )}
      {!client && (
        <Notice tone="warn">
          No client has the ID <bdi>{clientId}</bdi>. This stops only a login under exactly that ID, so check
          its spelling and letter case.
        </Notice>
      )}
      <ReasonField required hint="For your colleagues and the log. The user does not see it." />
    </FormDialog>
  );
}

function whatFollows(client: ClientDetails): string {
  const { recoveryPassExpiresAt, factorsChangedAt } = client;
  if (countFactors(client) > 0)
    return 'Their authenticators, passkeys and recovery codes work again. If an intruder may have one of those, make a recovery pass first.';
  if (recoveryPassExpiresAt) return 'Their recovery pass works from now on.';
  return factorsChangedAt
    ? 'They have no authenticator and no pass, so they stay shut out until you make one.'
    : 'They never had an authenticator, so your application treats them as any user without two-factor.';
}

function ResumeDialog({ client, onClose }: { client: ClientDetails } & Closable): ReactNode {
  const { clientId } = client;
  const checkCase = useCheckOfCase(client);
  return (
    <FormDialog
      title="Resume this user?"
      description={whatFollows(client)}
      submit="Resume user"
      done="Client resumed"
      onClose={onClose}
      action={({ text }) =>
        checkCase().then(() => tickgate.resumeClient({ clientId, reason: text('reason') }))
      }
    >
      <ReasonField />
    </FormDialog>
  );
}

export function SuspensionButton(target: Target): ReactNode {
  // The dialog stays the one that was opened, whatever a colleague does meanwhile.
  const [open, setOpen] = useState<Target>();
  const isSuspended = Boolean(target.client?.suspension);
  const close = (): void => setOpen(undefined);
  return (
    <IfMay call="suspendClient">
      <Button icon={isSuspended ? ShieldCheck : ShieldBan} onClick={() => setOpen(target)}>
        {isSuspended ? 'Resume' : 'Suspend'}
      </Button>
      {open &&
        (open.client?.suspension ? (
          <ResumeDialog client={open.client} onClose={close} />
        ) : (
          <SuspendDialog {...target} onClose={close} />
        ))}
    </IfMay>
  );
}
