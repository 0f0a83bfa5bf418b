import type { ReactNode } from 'react';
import type { Authenticator, Client } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { FormDialog } from '../ui/dialog.tsx';
import { CodeField, Field, ReasonField } from '../ui/fields.tsx';
import type { DeviceDialogProps } from './enrollment-dialogs.tsx';

const RESYNC_FAILURES = {
  NO_MATCH: 'These are not two consecutive codes of this authenticator.',
  ALREADY_USED:
    'These codes lie before one that was accepted. Correct the clock, or enroll the authenticator again.',
};

type Named = Pick<Authenticator, 'id' | 'name'>;

/** Those that would have the same name get their place in the list. */
export function nameAmong(all: Named[], { id, name }: Named, unnamed: string): string {
  const shown = name ?? unnamed;
  if (all.filter((other) => other.name === name).length < 2) return shown;
  return `${shown} ${all.findIndex((other) => other.id === id) + 1}`;
}

export function deviceName(device: Authenticator, { authenticators }: Client): string {
  return nameAmong(authenticators, device, 'Unnamed authenticator');
}

export function RenameDialog({ client: { clientId }, device, onClose }: DeviceDialogProps): ReactNode {
  return (
    <FormDialog
      title="Rename the authenticator"
      submit="Save"
      done="Authenticator renamed"
      onClose={onClose}
      stored={{ name: device.name }}
      action={async ({ changed }) => {
        const name = changed.text('name');
        if (name !== undefined)
          await tickgate.renameAuthenticator({ clientId, authenticatorId: device.id, name });
      }}
    >
      <Field name="name" label="Name" placeholder="Work phone" />
    </FormDialog>
  );
}

export function ResynchronizeDialog({ client: { clientId }, device, onClose }: DeviceDialogProps): ReactNode {
  return (
    <FormDialog
      title="Resynchronize the authenticator"
      description="Two codes in a row show how far its clock or counter has drifted. Both are spent."
      submit="Resynchronize"
      done="Authenticator resynchronized"
      onClose={onClose}
      action={async ({ text }) => {
        const codes = { code: text('code'), nextCode: text('nextCode') };
        const { outcome } = await tickgate.resynchronizeAuthenticator({
          clientId,
          authenticatorId: device.id,
          ...codes,
          reason: text('reason'),
        });
        if (outcome !== 'RESYNCHRONIZED') throw new Error(RESYNC_FAILURES[outcome]);
      }}
    >
      <div className="field-grid">
        <CodeField label="First code" />
        <CodeField name="nextCode" label="Next code" />
      </div>
      <ReasonField />
    </FormDialog>
  );
}

export function RemoveDeviceDialog({ client, device, onClose }: DeviceDialogProps): ReactNode {
  const { clientId } = client;
  return (
    <FormDialog
      title="Remove this authenticator?"
      description={
        <>
          Codes from <bdi>{deviceName(device, client)}</bdi> stop working at once. This cannot be undone.
        </>
      }
      submit="Remove authenticator"
      danger
      done="Authenticator removed"
      onClose={onClose}
      action={({ text }) =>
        tickgate.removeAuthenticator({ clientId, authenticatorId: device.id, reason: text('reason') })
      }
    >
      <ReasonField />
    </FormDialog>
  );
}
