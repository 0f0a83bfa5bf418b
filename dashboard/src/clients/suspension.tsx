import { ShieldBan, ShieldCheck } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Client } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { IfMay } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { ReasonField } from '../ui/fields.tsx';
import { Notice } from '../ui/states.tsx';

/** An id that no client has can be suspended too. */
interface Target {
  clientId: string;
  client: Client | null;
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

function ResumeDialog({ clientId, client, onClose }: Target & Closable): ReactNode {
  return (
    <FormDialog
      title="Resume this user?"
      description={
        client?.authenticators.length
          ? 'Their authenticators and recovery codes work again. If an intruder may have one of those, make a recovery pass first.'
          : 'They can sign in again, with a recovery pass if they had two-factor on.'
      }
      submit="Resume user"
      done="Client resumed"
      onClose={onClose}
      action={({ text }) => tickgate.resumeClient({ clientId, reason: text('reason') })}
    >
      <ReasonField />
    </FormDialog>
  );
}

export function SuspensionButton(target: Target): ReactNode {
  // The dialog stays the one that was opened, whatever a colleague does meanwhile.
  const [open, setOpen] = useState<'suspend' | 'resume'>();
  const isSuspended = Boolean(target.client?.suspension);
  const Dialog = open === 'resume' ? ResumeDialog : SuspendDialog;
  return (
    <IfMay call="suspendClient">
      <Button
        icon={isSuspended ? ShieldCheck : ShieldBan}
        onClick={() => setOpen(isSuspended ? 'resume' : 'suspend')}
      >
        {isSuspended ? 'Resume' : 'Suspend'}
      </Button>
      {open && <Dialog {...target} onClose={() => setOpen(undefined)} />}
    </IfMay>
  );
}
