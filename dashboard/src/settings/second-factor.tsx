import { type ReactNode, useState } from 'react';
import type { Enrollment } from 'tickgate-sdk';
import { reloadSession, tickgate } from '../lib/api.ts';
import { useViewer } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { CodeField, PasswordField } from '../ui/fields.tsx';
import { Card } from '../ui/page.tsx';
import { QrCode, RecoveryCodesDialog } from '../ui/secrets.tsx';
import { Badge } from '../ui/text.tsx';

export function EnableDialog({ onClose }: Closable): ReactNode {
  const [enrollment, setEnrollment] = useState<Enrollment>();
  const [codes, setCodes] = useState<string[]>();
  if (codes) return <RecoveryCodesDialog codes={codes} onClose={onClose} />;
  if (enrollment) {
    return (
      <FormDialog
        key="scan"
        title="Scan the QR code"
        description="Confirm with the code that the app shows. That turns it on, and signs you out everywhere else."
        submit="Confirm"
        onClose={onClose}
        action={async ({ text }) =>
          setCodes((await tickgate.confirmSecondFactor({ code: text('code') })).codes)
        }
      >
        <QrCode enrollment={enrollment} />
        <CodeField />
      </FormDialog>
    );
  }
  return (
    <FormDialog
      title="Turn on the second factor"
      description="First confirm that it is you."
      submit="Continue"
      onClose={onClose}
      action={({ text }) => tickgate.enrollSecondFactor({ password: text('password') }).then(setEnrollment)}
    >
      <PasswordField />
    </FormDialog>
  );
}

function DisableDialog({ onClose }: Closable): ReactNode {
  const { membersNeedSecondFactor } = useViewer().account.policy;
  return (
    <FormDialog
      title="Turn off the second factor?"
      description={
        membersNeedSecondFactor
          ? 'This account requires one, so you will be asked to set up a new one next.'
          : 'The password alone will then be enough to sign in.'
      }
      submit="Turn off"
      danger
      done="Second factor turned off"
      onClose={onClose}
      action={({ text }) =>
        tickgate.disableSecondFactor({ password: text('password'), code: text('code') }).then(reloadSession)
      }
    >
      <PasswordField />
      <CodeField hint="From your authenticator app, or a recovery code." inputMode="text" />
    </FormDialog>
  );
}

export function SecondFactor({ enabled }: { enabled: boolean }): ReactNode {
  // Not derived from `enabled`, which flips while the recovery codes are still on show.
  const [open, setOpen] = useState<'enable' | 'disable'>();
  const close = (): void => setOpen(undefined);
  return (
    <>
      <Card
        title="Your second factor"
        description="Ask for a code from an authenticator app at every sign-in."
        actions={
          <>
            <Badge tone={enabled ? 'good' : 'neutral'}>{enabled ? 'On' : 'Off'}</Badge>
            <Button onClick={() => setOpen(enabled ? 'disable' : 'enable')}>
              {enabled ? 'Turn off' : 'Turn on'}
            </Button>
          </>
        }
      />
      {open === 'enable' && <EnableDialog onClose={close} />}
      {open === 'disable' && <DisableDialog onClose={close} />}
    </>
  );
}
