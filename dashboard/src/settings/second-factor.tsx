import { type ComponentType, type ReactNode, useState } from 'react';
import type { BothFactorsInput, Enrollment, Member, PendingEnrollment } from 'tickgate-sdk';
import { Link } from 'wouter';
import { hasCode, reloadSession, tickgate } from '../lib/api.ts';
import { plural } from '../lib/format.ts';
import { useViewer } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { CodeField, PasswordField } from '../ui/fields.tsx';
import type { Values } from '../ui/form.tsx';
import { Card } from '../ui/page.tsx';
import { QrCode } from '../ui/secrets.tsx';
import { showOnce } from '../ui/shown-once.tsx';
import { Notice } from '../ui/states.tsx';
import { Badge } from '../ui/text.tsx';

const FEW_RECOVERY_CODES = 3;

const NO_LONGER_WAITING =
  'This QR code has been confirmed already, or has expired. If you confirmed it, that phone works now, and “New recovery codes” gives you a set. Otherwise start again.';

function ScanDialog({
  enrollment,
  onClose,
}: { enrollment: PendingEnrollment | Enrollment } & Closable): ReactNode {
  async function confirm({ text }: Values): Promise<void> {
    await showOnce('ownRecoveryCodes', () => tickgate.confirmSecondFactor({ code: text('code') })).catch(
      (error) => {
        throw hasCode(error, 'ALREADY_EXISTS') ? new Error(NO_LONGER_WAITING) : error;
      },
    );
    onClose();
  }
  return (
    <FormDialog
      title="Scan the QR code"
      description="Confirm with the code that the app shows. That turns it on, and signs you out everywhere else."
      submit="Confirm"
      onClose={onClose}
      action={confirm}
    >
      <QrCode enrollment={enrollment} />
      <CodeField hint="If you scanned another QR code a moment ago, delete that entry and scan this one." />
    </FormDialog>
  );
}

export function EnableDialog({ onClose }: Closable): ReactNode {
  const [enrollment, setEnrollment] = useState<Enrollment>();
  if (enrollment) return <ScanDialog enrollment={enrollment} onClose={onClose} />;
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

function BothFactorsFields(): ReactNode {
  const hasNone = useViewer().member.recoveryCodesLeft === 0;
  const hint = hasNone
    ? 'From your authenticator app. Leave it empty if you have just used your last recovery code.'
    : 'From your authenticator app, or a recovery code.';
  return (
    <>
      <PasswordField />
      <CodeField hint={hint} inputMode="text" required={!hasNone} />
    </>
  );
}

const bothFactorsOf = ({ text, optional }: Values): BothFactorsInput => ({
  password: text('password'),
  code: optional('code'),
});

function NewPhoneDialog({ onClose }: Closable): ReactNode {
  const [enrollment, setEnrollment] = useState<PendingEnrollment>();
  if (enrollment) return <ScanDialog enrollment={enrollment} onClose={onClose} />;
  return (
    <FormDialog
      title="Move to a new phone"
      description="Your present authenticator and recovery codes work until you confirm a code from the new phone. You then get new recovery codes."
      submit="Show QR code"
      onClose={onClose}
      action={(values) => tickgate.replaceSecondFactor(bothFactorsOf(values)).then(setEnrollment)}
    >
      <BothFactorsFields />
    </FormDialog>
  );
}

function NewCodesDialog({ onClose }: Closable): ReactNode {
  return (
    <FormDialog
      title="Get new recovery codes?"
      description="Those that you have now stop working."
      submit="Generate codes"
      onClose={onClose}
      action={(values) =>
        showOnce('ownRecoveryCodes', () => tickgate.renewRecoveryCodes(bothFactorsOf(values))).then(onClose)
      }
    >
      <BothFactorsFields />
    </FormDialog>
  );
}

const codesLeftOf = ({ recoveryCodesLeft }: Member): string =>
  `You have ${recoveryCodesLeft === 0 ? 'no recovery codes' : plural(recoveryCodesLeft, 'recovery code')} left.`;

/** On every page, since whoever has just used the last one has only this session to mend that. */
export function FewRecoveryCodes(): ReactNode {
  const { member } = useViewer();
  if (!member.hasSecondFactor || member.recoveryCodesLeft > FEW_RECOVERY_CODES) return null;
  return (
    <Notice tone="warn">
      {codesLeftOf(member)} Get new ones, or move to a new phone, in{' '}
      <Link href="/settings">your settings</Link>.
    </Notice>
  );
}

const ACTIONS_WHILE_ON = {
  'New phone': NewPhoneDialog,
  'New recovery codes': NewCodesDialog,
  'Turn off': DisableDialog,
};

export function SecondFactor({ member }: { member: Member }): ReactNode {
  const [open, setOpen] = useState<{ Dialog: ComponentType<Closable> }>();
  const enabled = member.hasSecondFactor;
  return (
    <>
      <Card
        title="Your second factor"
        description={`Ask for a code from an authenticator app at every sign-in. ${enabled ? codesLeftOf(member) : ''}`}
        actions={
          <>
            <Badge tone={enabled ? 'good' : 'neutral'}>{enabled ? 'On' : 'Off'}</Badge>
            {Object.entries(enabled ? ACTIONS_WHILE_ON : { 'Turn on': EnableDialog }).map(
              ([name, Dialog]) => (
                <Button key={name} onClick={() => setOpen({ Dialog })}>
                  {name}
                </Button>
              ),
            )}
          </>
        }
      />
      {open && <open.Dialog onClose={() => setOpen(undefined)} />}
    </>
  );
}
