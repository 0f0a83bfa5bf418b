import { type ComponentProps, type ReactNode, useState } from 'react';
import type { Enrollment, PendingEnrollment } from 'tickgate-sdk';
import { clientHref, goTo } from '../lib/address.ts';
import { tickgate } from '../lib/api.ts';
import { BASE } from '../lib/base.ts';
import { OUTCOMES } from '../lib/words.ts';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { CodeField } from '../ui/fields.tsx';
import { refuseField, type Values } from '../ui/form.tsx';
import { QrCode } from '../ui/secrets.tsx';
import { type Secret, showOnce } from '../ui/shown-once.tsx';
import { toast } from '../ui/toasts.tsx';
import {
  confirmEnrollment,
  dropPlan,
  type EnrollmentPlan,
  interruptedPlan,
  keepPlan,
  startEnrollment,
} from './pending-enrollment.ts';

/** A secret that waits for its first code. */
export interface Started {
  pending: PendingEnrollment;
  plan: EnrollmentPlan;
}

export async function begin(plan: EnrollmentPlan, { restart = true } = {}): Promise<Started> {
  const pending = await startEnrollment(plan, { restart });
  keepPlan(plan);
  return { pending, plan };
}

function showClient(clientId: string): void {
  if (location.pathname !== `${BASE}/client`) goTo(clientHref(clientId));
}

function LiveScanDialog({ live, onClose }: { live: Enrollment } & Closable): ReactNode {
  const { clientId } = live.client;
  function finish(): void {
    onClose();
    showClient(clientId);
  }
  async function confirm({ text }: Values): Promise<void> {
    const answer = await tickgate.validateCode({ clientId, code: text('code') });
    if (!answer.valid) throw refuseField('code', OUTCOMES[answer.outcome].advice);
    if (answer.authenticator?.id !== live.authenticator.id) {
      throw refuseField(
        'code',
        'That code is not from this authenticator. Type the code of the entry that you just added.',
      );
    }
  }
  return (
    <FormDialog
      title="Scan the QR code"
      description="This secret works already. Type a code from it to check that it was set up right."
      submit="Confirm"
      cancel="Confirm later"
      done="Authenticator confirmed"
      action={confirm}
      onClose={finish}
    >
      <QrCode enrollment={live} />
      <CodeField />
    </FormDialog>
  );
}

/** For a secret that works already, and so must be seen. */
export const toScan = (live: Enrollment): Secret => ({
  draw: (finish) => <LiveScanDialog live={live} onClose={finish} />,
});

export const showLive = (make: () => Promise<Enrollment>): Promise<void> =>
  showOnce('liveSecret', () => make().then(toScan));

function PendingScanDialog({ pending, plan: { input }, onClose }: Started & Closable): ReactNode {
  async function confirm({ text }: Values): Promise<void> {
    await showOnce('recoveryCodes', () => confirmEnrollment(input.clientId, text('code')));
    dropPlan();
    onClose();
    showClient(input.clientId);
    toast('Authenticator confirmed');
  }
  return (
    <FormDialog
      title="Scan the QR code"
      description="Use any authenticator app. Nothing changes until you type the code that it shows."
      submit="Confirm"
      action={confirm}
      onClose={onClose}
    >
      <QrCode enrollment={pending} />
      <CodeField />
    </FormDialog>
  );
}

interface FlowProps extends Omit<ComponentProps<typeof FormDialog>, 'action'> {
  /** Resolves to nothing if it has handed a live secret to `showOnce`. */
  enroll(values: Values): Promise<Started | undefined>;
}

/** A form that yields a secret, and then its QR code with a confirming code. */
export function EnrollmentFlow({ enroll, onClose, ...dialog }: FlowProps): ReactNode {
  const [started, setStarted] = useState<Started>();
  function close(): void {
    dropPlan();
    onClose();
  }
  if (started) return <PendingScanDialog {...started} onClose={close} />;
  const action = (values: Values): Promise<void> =>
    enroll(values).then((pending) => (pending ? setStarted(pending) : close()));
  return <FormDialog {...dialog} onClose={close} action={action} />;
}

/** Takes up an enrollment that a reload or the session's end interrupted. */
export function InterruptedEnrollment(): ReactNode {
  const [plan, setPlan] = useState(interruptedPlan);
  if (!plan) return null;
  return (
    <EnrollmentFlow
      title="Go on with the enrollment?"
      description={
        <>
          The new authenticator of <bdi>{plan.input.clientId}</bdi> is not confirmed yet. Its QR code stays
          the same for 15 minutes.
        </>
      }
      submit="Show QR code"
      onClose={() => setPlan(undefined)}
      enroll={() => begin(plan, { restart: false })}
    />
  );
}
