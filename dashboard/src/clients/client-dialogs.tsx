import { type ReactNode, useRef, useState } from 'react';
import type { Diagnosis } from 'tickgate-sdk';
import { clientHref, goTo } from '../lib/address.ts';
import { tickgate } from '../lib/api.ts';
import { plural } from '../lib/format.ts';
import { inOwnWords } from '../lib/own-words.ts';
import { FormDialog } from '../ui/dialog.tsx';
import { CodeField, Field, ReasonField } from '../ui/fields.tsx';
import { showOnce } from '../ui/shown-once.tsx';
import { Notice } from '../ui/states.tsx';
import type { ClientDialogProps } from './enrollment-dialogs.tsx';

export function EditDialog({ client: { clientId, label, issuer }, onClose }: ClientDialogProps): ReactNode {
  return (
    <FormDialog
      title="Edit label and issuer"
      description="They go into later QR codes. Apps that are already set up keep the old names."
      submit="Save"
      done="Client updated"
      onClose={onClose}
      stored={{ label, issuer }}
      action={({ changed, text }) =>
        tickgate.updateClient({
          clientId,
          label: changed.text('label'),
          issuer: changed.text('issuer'),
          reason: text('reason'),
        })
      }
    >
      <Field name="label" label="Label" required />
      <Field name="issuer" label="Issuer" required />
      <ReasonField />
    </FormDialog>
  );
}

export function ChangeIdDialog({ client: { clientId }, onClose }: ClientDialogProps): ReactNode {
  return (
    <FormDialog
      title="Change the client ID"
      description="Authenticators, passkeys, recovery codes, browsers and history stay with the client. Change the ID in your application too: under the old one it finds nobody, and may take two-factor to be off."
      submit="Change ID"
      done="Client ID changed"
      onClose={onClose}
      action={async ({ id, text }) => {
        const changed = await tickgate.changeClientId({
          clientId,
          newClientId: id('newClientId'),
          reason: text('reason'),
        });
        goTo(clientHref(changed.clientId), { replace: true });
      }}
    >
      <Field name="newClientId" label="New client ID" defaultValue={clientId} required />
      <ReasonField />
    </FormDialog>
  );
}

export function RemoveDialog({ client: { clientId }, onClose }: ClientDialogProps): ReactNode {
  return (
    <FormDialog
      title="Remove this client?"
      description={
        <>
          The authenticators, passkeys and recovery codes of <bdi>{clientId}</bdi> are deleted for good, which
          turns two-factor off. Its events stay in the log, with its ID, until it is erased.
        </>
      }
      submit="Remove client"
      danger
      done="Client removed"
      onClose={onClose}
      action={({ text }) =>
        tickgate
          .removeClient({ clientId, reason: text('reason') })
          .then(() => goTo('/clients', { replace: true }))
      }
    >
      <ReasonField />
    </FormDialog>
  );
}

export function RecoveryDialog({
  client: { clientId, recoveryCodesLeft },
  onClose,
}: ClientDialogProps): ReactNode {
  return (
    <FormDialog
      title="Generate recovery codes?"
      description={
        recoveryCodesLeft > 0
          ? `This voids the client's ${plural(recoveryCodesLeft, 'unused code')}.`
          : 'Whoever holds one can get in as this client. Be sure of whom you give them to.'
      }
      submit="Generate codes"
      danger={recoveryCodesLeft > 0}
      onClose={onClose}
      action={({ text }) =>
        showOnce('recoveryCodes', () =>
          tickgate.generateRecoveryCodes({ clientId, reason: text('reason') }),
        ).then(onClose)
      }
    >
      <ReasonField />
    </FormDialog>
  );
}

export function DiagnoseDialog({ client: { clientId }, onClose }: ClientDialogProps): ReactNode {
  const [diagnosis, setDiagnosis] = useState<Diagnosis>();
  const edits = useRef(0);
  function forget(): void {
    edits.current++;
    setDiagnosis(undefined);
  }
  return (
    <FormDialog
      title="Diagnose a code"
      description="Finds out why a code is refused. It spends nothing and lets nobody in."
      submit="Diagnose"
      cancel="Done"
      onClose={onClose}
      action={async ({ text, time }) => {
        forget();
        const asked = edits.current;
        const answer = await tickgate.diagnoseCode({
          clientId,
          code: text('code'),
          typedAt: time('typedAt'),
          reason: text('reason'),
        });
        if (edits.current === asked) setDiagnosis(answer);
      }}
    >
      <CodeField onChange={forget} />
      <Field
        name="typedAt"
        label="Shown at"
        type="datetime-local"
        onChange={forget}
        hint="Leave empty if the authenticator shows it now."
      />
      <ReasonField />
      {diagnosis && (
        <Notice tone={diagnosis.finding === 'CORRECT' ? 'good' : 'warn'}>
          {inOwnWords(diagnosis.message)}
        </Notice>
      )}
    </FormDialog>
  );
}
